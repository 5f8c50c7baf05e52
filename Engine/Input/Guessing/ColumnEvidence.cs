namespace GpuSaddle.Input;

/// <summary>What a column's name and its first fields say about the part that it can play.</summary>
internal sealed class ColumnEvidence(Sheet sheet, int index)
{
    /// <summary>Fewer rows than this can rise, or be all alike, by chance.</summary>
    public const int EnoughRows = 20;

    /// <summary>Fewer rows than this say nothing about what repeats.</summary>
    public const int FewRows = 5;

    /// <summary>The most kinds of event, or of answer, that a column of words is expected to have.</summary>
    private const int MostWords = 12, LongestWord = 40;

    private bool? _holdsTimes;

    public int Index => index;

    /// <summary>Empty where the header has none.</summary>
    public string Name { get; } = sheet.Header?.ElementAtOrDefault(index) ?? "";

    public string Label => sheet.NameOf(index);

    /// <summary>The fields that are not missing.</summary>
    public string[] Fields => field ??= [.. sheet.Column(index).Where(text => !NumberText.IsMissing(text))];

    public string[] Distinct => field ??= [.. Fields.Distinct()];

    public bool IsBlank => sheet.Column(index).All(text => text == "");

    public bool IsMostlyEmpty => 2 * Fields.Length < sheet.Body.Count;

    public bool IsNumeric => sheet.IsNumeric(index);

    public bool HasFractions => IsNumeric && !Array.TrueForAll(Numbers, double.IsInteger);

    /// <summary>Whether the numbers are as few and as small as stars are.</summary>
    public bool IsScale => IsNumeric && Array.TrueForAll(Numbers, number => number is >= -1 and <= 10);

    public bool IsAllZero => Numbers.Length > 0 && Array.TrueForAll(Numbers, number => number == 0);

    public bool IsWords => Fields.Length > 0 && Distinct.Length <= MostWords && Distinct.All(word =>
        NumberText.IsText(word) && word.Length < LongestWord && !word.AsSpan().ContainsAny(",[\r\n"));

    public bool HoldsTimes => _holdsTimes ??= TimeText.AreTimes(Fields);

    /// <summary>Whether these are moments, where days or other times that recur might be a matrix's columns.</summary>
    public bool IsClock => HoldsTimes && 2 * Distinct.Length > Fields.Length && Fields[0] is { Length: > 8 } first
        && (IsNumeric || first.Contains(':'));

    /// <summary>Whether the column counts the lines, from 0 or from 1.</summary>
    public bool IsCounter => sheet.Body.Count > 2 && Numbers.Length == sheet.Body.Count && Numbers[0] is 0 or 1
        && Rises(most: 1);

    /// <summary>Row numbers keep rising when some rows have been taken out.</summary>
    public bool IsIndex => ColumnNames.IsPandasIndex(Name)
        || Numbers.Length >= EnoughRows && !HasFractions && Rises(most: double.MaxValue);

    public bool CouldBeId => !HasFractions && !IsScale && !IsMostlyEmpty && !HoldsTimes
        && 2 * Fields.Count(text => text.Count(' ') > 2) <= Fields.Length;

    private double[] Numbers => field ??= [.. Fields.Select(NumberText.ValueOf).Where(double.IsFinite)];

    public bool IsFixedBy(int ids) => Variation.Of(
        sheet.Body.Count, row => sheet.Body[row][ids], (a, b) => sheet.Body[a][index] != sheet.Body[b][index]).IsFixed;

    private bool Rises(double most) =>
        Enumerable.Range(1, Numbers.Length - 1).All(k => Numbers[k] - Numbers[k - 1] is >= 1 and var up && up <= most);
}

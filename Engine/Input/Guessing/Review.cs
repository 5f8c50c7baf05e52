using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace GpuSaddle.Inputs;

/// <summary>
/// Judges the choice of columns again once all the rows are in, since the first rows of a sorted file cannot show what
/// repeats. Every process makes the same sums over the shares, in the same order.
/// </summary>
internal sealed class Review(Sheet sheet, ColumnChoice choice, ReadOptions options, Observations data)
{
    /// <summary>The values are judged on so many entries at most, which keeps a large load as fast.</summary>
    private const int MostEntries = 20_000, MostValues = 2000;

    private readonly List<string> _warnings = [];

    /// <summary>The warnings, unless a guess is shown to be wrong and other columns could replace it.</summary>
    public IReadOnlyList<string> Run()
    {
        CheckSpelling(data.Rows, choice.Row);
        CheckSpelling(data.Columns, choice.Column);
        if (options.IsForScoring)
            return _warnings;
        long entries = options.SumOverShares(data.Count);
        if (CheckRepeats("row", choice.Row, options.SumOverShares(data.Rows.Count), entries))
            CheckRepeats("column", choice.Column, data.Columns.Count, entries);
        if (choice.Value >= 0 && options.Values is null)
            CheckValues();
        return _warnings;
    }

    /// <summary>Whether some id on a side repeats, as far as there are rows enough to tell.</summary>
    private bool CheckRepeats(string side, int field, long ids, long entries)
    {
        bool guessed = choice.Guessed.Contains(field);
        bool mayBeTable = guessed && side == "row" && sheet.IsNumeric(choice.Column);
        if (ids < entries || entries < (mayBeTable ? ColumnEvidence.FewRows : ColumnEvidence.EnoughRows))
            return true;
        string fault = $"No {side} id occurs twice in the cells of {sheet.Name}, so column {sheet.NameOf(field)} may "
            + "be the wrong one." + (mayBeTable ? " If it is a table, use 'gpusaddle complete'." : "");
        bool hasOthers = Enumerable.Range(0, sheet.OwnWidth).Except(choice.Used)
            .Any(other => !new ColumnEvidence(sheet, other).HoldsTimes);
        Question(fault, isSure: guessed && hasOthers && entries >= ColumnEvidence.EnoughRows);
        return false;
    }

    private void CheckValues()
    {
        string name = sheet.NameOf(choice.Value);
        bool byColumn = IsFixedBy(byRow: false), byRow = IsFixedBy(byRow: true);
        if (!choice.Given && (byColumn || byRow))
        {
            Question($"Column {name} of {sheet.Name} is the same wherever {(byColumn ? "an item" : "a user")} occurs, "
                + $"so it may be a category or a price, and not the value. {sheet.Option(choice.Row, choice.Column)} "
                + "counts each row as 1.", isSure: choice.Guessed.Contains(choice.Value) && sheet.Width > 3);
        }
        double[] values = new double[Math.Min(data.Count, MostValues)];
        // An even stride would fall in step with values that come round in a cycle.
        for (ulong k = 0, all = (ulong)data.Count, taken = (ulong)values.Length; k < taken; k++)
            values[k] = data.Values[(int)((k * all + StableHash.Mix(k) % all) / taken)];
        if (Spike.In(values) is { } code)
            _warnings.Add(Spike.Warning(code, sheet.Name));
    }

    private bool IsFixedBy(bool byRow)
    {
        int row = 0;
        int RowOf(int entry)
        {
            while (data.Pattern.RowStarts[row + 1] <= entry)
                row++;
            return row;
        }
        var own = Variation.Of<int>(Math.Min(data.Count, MostEntries),
            byRow ? RowOf : entry => data.Pattern.ColumnIndices[entry], (a, b) => data.Values[a] != data.Values[b]);
        return new Variation(options.SumOverShares(own.Within), options.SumOverShares(own.Between)).IsFixed;
    }

    /// <summary>Tools that take ids for numbers write 1 as 1.0, 007 as 7, and an unknown id as NULL.</summary>
    private void CheckSpelling(IdMap ids, int field)
    {
        string? twin = null, absent = null;
        int padded = 0;
        foreach (string id in ids.Ids.Where(MayBeRespelled))
        {
            if (id is "NULL" or "null" or "NaN" or "nan" or "None" or "NA" or "<NA>" or @"\N")
                absent ??= id;
            twin ??= UnseenTwin(ids, id);
            if (twin is not null || AsInteger(id) is not { } plain)
                continue;
            // One pair such as 007 and 7 may well be meant.
            if (ids.IndexOf(plain) >= 0 ? !id.All(char.IsAsciiDigit) || ++padded > 1 : id == ids[0] && id.Contains('.'))
                twin = $"Ids are compared as typed, so in {sheet.Name} {Wording.Quote(id)} is not '{plain}'.";
        }
        if (twin is not null && !_warnings.Any(warning => warning.StartsWith("Ids", StringComparison.Ordinal)))
            _warnings.Add(twin);
        if (absent is not null)
        {
            _warnings.Add($"Column {sheet.NameOf(field)} of {sheet.Name} has '{absent}', which is taken for one id "
                + "like any other. Rows whose id is left empty would be skipped.");
        }
    }

    /// <summary>Text that was copied from a page, or saved on a Mac, may differ from itself unseen.</summary>
    private string? UnseenTwin(IdMap ids, string id) =>
        LookAlikes.Plain(id).Trim(' ') is var plain && plain != id && ids.IndexOf(plain) >= 0
            ? $"Ids are compared as typed, so {sheet.Name} has two that look like {Wording.Quote(plain)}. One has a "
                + "further or no-break space, an invisible character, or an accent that is stored apart."
            : null;

    /// <summary>A quick test that plain whole numbers, the commonest ids, all fail.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool MayBeRespelled(string id) =>
        id[0] is '0' or 'N' or 'n' or '<' or '\\' or ' ' || id[^1] == ' ' || id.AsSpan().ContainsAny('.', '+')
        || !Ascii.IsValid(id);

    /// <summary>The plain digits of a whole number that is spelled in some other way, or null.</summary>
    private static string? AsInteger(string id) => id != "0"
        && decimal.TryParse(id, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal x) && decimal.IsInteger(x)
            ? x.ToString("0", CultureInfo.InvariantCulture)
            : null;

    private void Question(string fault, bool isSure) => _warnings.Add(
        isSure ? throw sheet.Doubt(fault) : $"{fault} Give ReadOptions.Columns if the columns are wrong.");
}

using System.Globalization;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>
/// Judges a table's numbers for codes of gaps: those that the user gave, and those that were not given.
/// </summary>
internal sealed class GapCodes(Sheet sheet, ColumnTally[] columns, List<double[]> rows)
{
    private const int MostCells = 100_000, MostWarnings = 5, MostCodes = 24;

    /// <summary>The numbers in each column's first rows.</summary>
    private readonly double[][] _numbers = [.. columns.Select((_, j) =>
        rows.Take(Math.Max(1, MostCells / columns.Length)).Select(row => row[j]).Where(double.IsFinite).ToArray())];

    private IEnumerable<int> All => Enumerable.Range(0, columns.Length);

    public IEnumerable<string> Warnings(ReadOptions options) =>
        (options.Missing ?? []).Select(NumberText.ValueOf).Distinct().Select(Misapplied).OfType<string>()
        .Concat(NotGiven()).Take(MostWarnings);

    /// <summary>Codes in the whole table, unless some column has them as values; or else in each column.</summary>
    private IEnumerable<string> NotGiven()
    {
        double[] shared =
            Spike.In([.. _numbers.Where(column => column.Any(x => x != column[0])).SelectMany(column => column)]);
        if (shared.Length > 0 && !shared.Any(code => All.Any(j => _numbers[j].Contains(code) && IsInside(code, j))))
            return [Spike.Warning(shared, sheet.Name)];
        var found = All.SelectMany(j => Spike.In(_numbers[j]), (j, code) => (columns[j].Field, Code: code))
            .Take(MostCodes).ToList();
        string[] names = [.. found.Select(one => sheet.NameOf(one.Field)).Distinct()];
        return found.Count == 0 ? [] : [Spike.Warning(
            [.. found.Select(one => one.Code).Distinct().Order()],
            $"{(names.Length == 1 ? "column" : "columns")} {string.Join(", ", names)} of {sheet.Name}",
            [.. found.Select(one => FormattableString.Invariant($"{sheet.KeyOf(one.Field)}={one.Code}"))])];
    }

    /// <summary>A warning if a code that was given for all columns is an ordinary value in some.</summary>
    private string? Misapplied(double code)
    {
        int[] hit = [.. All.Where(j => columns[j].Coded.Contains(code))];
        bool IsAdjacent(int j) => _numbers[j].Any(x => Math.Abs(x - code) <= 1);
        // 0 is next to a scale of 1 to 5 as well, so that counts only where it stands apart in another column.
        int[] ordinary = [.. hit.Where(j => IsInside(code, j) || IsAdjacent(j) && !hit.All(IsAdjacent))];
        string text = code.ToString(CultureInfo.InvariantCulture);
        string[] scoped = [.. hit.Except(ordinary).Take(MostWarnings).Select(j => sheet.KeyOf(columns[j].Field))
            .DefaultIfEmpty("COLUMN").Select(name => $"{name}={text}")];
        return ordinary.Length == 0 ? null
            : $"{text} looks like an ordinary value under "
                + string.Join(", ", ordinary.Take(MostWarnings).Select(j => sheet.NameOf(columns[j].Field)))
                + $" in {sheet.Name}, but was taken for a gap. To keep it there, give {Settings.Missing(scoped)}.";
    }

    /// <summary>
    /// Whether the code lies among a column's other numbers, or is one of only two next to each other.
    /// </summary>
    private bool IsInside(double code, int j) =>
        _numbers[j].Where(x => x != code).Distinct().ToArray() is [_, ..] others
        && (others.Min() < code && code < others.Max() || others is [var only] && Math.Abs(only - code) <= 1);
}

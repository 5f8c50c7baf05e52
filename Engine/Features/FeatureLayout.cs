using System.Globalization;
using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>
/// Recognises the layouts in which a feature is not one field: vectors, and lines of feature and value.
/// </summary>
internal static class FeatureLayout
{
    private static readonly string[] Keys = "feature attribute attr property key variable field".Split(' ');
    private static readonly string[] Values = "value val relevance weight score amount count".Split(' ');

    /// <summary>The fields of each column but the id's: one, or a feature's name and then its value.</summary>
    public static IEnumerable<int[]> Columns(Sheet sheet, int id, int width, string[] vectors)
    {
        ColumnEvidence[] others =
            [.. Enumerable.Range(0, width).Except([id]).Select(field => new ColumnEvidence(sheet, field))];
        bool Has(ColumnEvidence column, string[] words) => ColumnNames.Words(column.Name).Any(words.Contains);
        var value = Array.FindLast(others, column => Has(column, Values))
            ?? (sheet.Header is null && others is [_, { HasFractions: true } last] ? last : null);
        // Without a name that says so, an id must come on several lines, each with another feature that recurs.
        bool Varies(ColumnEvidence key) => others.Length == 2 && 2 * key.Distinct.Length <= sheet.Body.Count
            && 2 * sheet.Column(id).Distinct().Count() <= sheet.Body.Count
            && sheet.Body.DistinctBy(row => (row[id], row[key.Index])).Count() == sheet.Body.Count;
        bool IsSorted(ColumnEvidence key) =>
            others.Length == 2 && sheet.Column(id).Distinct().Count() == 1 && value!.IsNumeric
            && key.Distinct.Length == sheet.Body.Count && sheet.Body.Count >= ColumnEvidence.EnoughRows;
        bool WasKey(ColumnEvidence key) => ColumnNames.IndexOf(vectors, key.Name) >= 0
            && !key.Fields.Any(text => Vector(text) is { Length: > 1 });
        var name = value is null ? null : Array.Find(others, key => key != value
            && (Has(key, Keys) && Has(value, Values[..2]) && !key.HasFractions
                || Varies(key) || IsSorted(key) || WasKey(key)));
        return others.Where(column => name is null || column != value)
            .Select(column => column == name ? new[] { name.Index, value!.Index } : [column.Index]);
    }

    /// <summary>Lists of ids or of years differ in length, and have no fractions, signs or repeats.</summary>
    public static bool HoldsVectors(ColumnEvidence column)
    {
        double[]?[] lists = [.. column.Fields.Where(text => text != "[]").Select(Vector)];
        static bool IsMeasured(double[]? list) =>
            list!.Any(x => x < 0 || !double.IsInteger(x)) || list!.Distinct().Count() < list!.Length;
        return lists is [{ Length: > 1 } first, ..] && !column.IsNumeric
            && Array.TrueForAll(lists, list => list?.Length == first.Length)
            && (ColumnNames.TypeOf(column.Name) == "float_seq" || 2 * lists.Count(IsMeasured) > lists.Length);
    }

    /// <summary>
    /// The numbers of a list as JSON, NumPy or PostgreSQL prints it, or joined by a mark; otherwise null.
    /// </summary>
    public static double[]? Vector(string text)
    {
        List<double> numbers = [];
        var inner = text.AsSpan().Trim("[]{}() ");
        foreach (var range in inner.SplitAny(" ,;|\r\n"))
        {
            if (inner[range].IsEmpty)
                continue;
            if (!double.TryParse(inner[range], NumberStyles.Float, CultureInfo.InvariantCulture, out double x)
                || !float.IsFinite((float)x))
            {
                return null;
            }
            numbers.Add(x);
        }
        return [.. numbers];
    }
}

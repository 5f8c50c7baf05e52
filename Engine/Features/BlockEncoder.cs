using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Serialization;

namespace GpuSaddle.Features;

/// <summary>How one column becomes a <see cref="FeatureBlock"/>.</summary>
/// <param name="Name">The block's name.</param>
/// <param name="Column">The name of the column that it reads.</param>
/// <param name="Kind">Never <see cref="FeatureKind.Unused"/>.</param>
/// <param name="Separator">What parts the labels of a list, besides a bar.</param>
/// <param name="Terms">The labels or words, in ordinal order; none for numbers and dates.</param>
/// <param name="Weights">The inverse document frequency of each term, or the scale of each part of a vector.</param>
/// <param name="Knots">The knots of the <see cref="HatFunctions"/>, or the centre of each part of a vector.</param>
internal sealed record BlockEncoder(
    string Name, string Column, FeatureKind Kind, char Separator, string[] Terms, float[] Weights, double[] Knots)
{
    /// <summary>A feature that fewer ids have tells nothing of any other id.</summary>
    public const int LeastIds = 2;

    private readonly Lazy<Dictionary<string, int>> _features =
        new(() => Terms.Index().ToDictionary(term => term.Item, term => term.Index, StringComparer.Ordinal));

    /// <summary>The number of features.</summary>
    [JsonIgnore]
    public int Count => IsScale(Kind) ? Knots.Length : Terms.Length;

    /// <summary>As <see cref="FeatureBlock.Vocabulary"/>.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> Vocabulary =>
        IsScale(Kind) ? [.. Knots.Select(knot => knot.ToString(CultureInfo.InvariantCulture))] : Terms;

    public static bool IsScale(FeatureKind kind) => kind is FeatureKind.Number or FeatureKind.Date;

    /// <summary>Finds a column's knots, or its terms and their weights. There may be none.</summary>
    public static BlockEncoder Learn(string name, RawColumn column, FeatureKind kind, char separator)
    {
        if (kind == FeatureKind.Vector)
            return LearnVector(name, column);
        if (IsScale(kind))
        {
            var numbers = Quantities.Of(column, kind).Zip(column.IdCounts(), Enumerable.Repeat).SelectMany(x => x);
            double[] knots = HatFunctions.Knots(numbers.Where(double.IsFinite), LeastIds);
            return new(name, column.Name, kind, separator, [], [], knots);
        }
        var seen = new Dictionary<string, (int Ids, int LastId)>(StringComparer.Ordinal);
        var bySpan = seen.GetAlternateLookup<ReadOnlySpan<char>>();
        int id = 0;
        Action<ReadOnlySpan<char>> tally = term =>
        {
            ref var count = ref CollectionsMarshal.GetValueRefOrAddDefault(bySpan, term, out bool known);
            count = (known && count.LastId == id ? count.Ids : count.Ids + 1, id);
        };
        for (; id < column.Ids; id++)
        {
            foreach (int value in column[id])
                TermText.Cut(column.Values[value], kind, separator, tally);
        }
        string[] terms = [.. seen.Keys.Where(term => seen[term].Ids >= LeastIds).Order(StringComparer.Ordinal)];
        float Weight(string term) => (float)(1 + Math.Log((1.0 + column.Filled) / (1 + seen[term].Ids)));
        return new(name, column.Name, kind, separator, terms, Array.ConvertAll(terms, Weight), []);
    }

    public FeatureBlock Encode(RawColumn column)
    {
        double[] numbers = IsScale(Kind) ? Quantities.Of(column, Kind) : [];
        var rows = new UnitRows(column.Ids, Count);
        // A term counts for less each time that an id has it again.
        Func<int, double, double> weigh =
            Knots.Length > 0 ? (_, sum) => sum : (term, count) => (1 + Math.Log(count)) * Weights[term];
        (long Count, string? First) unknown = default;
        var features = _features.Value.GetAlternateLookup<ReadOnlySpan<char>>();
        Action<ReadOnlySpan<char>> addTerm = AddTerm;
        for (int id = 0; id < column.Ids; id++)
        {
            for (int at = 0; at < column[id].Length; at++)
            {
                int value = column[id][at];
                if (Kind == FeatureKind.Vector)
                    AddPart(column.Values[value], column.IsVector ? column.AmountsOf(id)[at] : null);
                else if (!IsScale(Kind))
                    TermText.Cut(column.Values[value], Kind, Separator, addTerm);
                else if (double.IsNaN(numbers[value]))
                    Skip(column.Values[value]);
                else
                    AddNumber(numbers[value]);
            }
            rows.EndRow(weigh);
        }
        return new(Name, Kind, Vocabulary, rows.Pattern(), rows.Values())
        {
            Unknown = unknown.Count,
            FirstUnknown = unknown.First,
        };

        void Skip(ReadOnlySpan<char> text)
        {
            if (!text.Equals(RawColumn.None, StringComparison.OrdinalIgnoreCase))
                unknown = (unknown.Count + 1, unknown.First ?? text.ToString());
        }

        void AddPart(string part, float? amount)
        {
            if (amount is { } x && features.TryGetValue(part, out int feature))
                rows.Set(feature, (x - Knots[feature]) * Weights[feature]);
            else
                Skip(part);
        }

        void AddTerm(ReadOnlySpan<char> term)
        {
            if (features.TryGetValue(term, out int feature))
                rows.Add(feature, 1);
            else
                Skip(term);
        }

        void AddNumber(double x)
        {
            var (knot, share) = HatFunctions.At(Knots, x);
            rows.Add(knot, 1 - share);
            rows.Add(knot + 1, share);
        }
    }

    /// <summary>What is wrong with an encoder that was read from a file, if anything.</summary>
    public string? Fault()
    {
        if (Kind == FeatureKind.Unused || !Enum.IsDefined(Kind))
            return "is of no known kind";
        bool isVector = Kind == FeatureKind.Vector;
        if (isVector && Knots.Length != Terms.Length)
            return "must have a centre for each term";
        if (Count == 0 || !isVector && (IsScale(Kind) ? Terms.Length : Knots.Length) > 0)
            return IsScale(Kind) ? "must have knots and no terms" : "must have terms and no knots";
        if (Terms.Any(string.IsNullOrEmpty) || Terms.Distinct().Count() < Terms.Length)
            return "has a term that is empty or repeated";
        if (Weights.Length != Terms.Length || !Weights.All(weight => weight > 0 && float.IsFinite(weight)))
            return "must have one positive weight for each term";
        bool ascend = isVector || Knots.Zip(Knots.Skip(1)).All(pair => pair.First < pair.Second);
        return ascend && Knots.All(double.IsFinite) ? null : "has knots that are not finite and ascending";
    }

    /// <summary>
    /// Each part is scaled to a spread of 1. A part that most ids have is centred, so that its absence means its mean;
    /// the absence of any other means zero, as for the weight of a tag.
    /// </summary>
    private static BlockEncoder LearnVector(string name, RawColumn column)
    {
        int[] ids = column.IdCounts(), cells = new int[ids.Length];
        double[] means = new double[ids.Length], squares = new double[ids.Length];
        for (int id = 0; id < column.Ids; id++)
        {
            for (int at = 0; at < column[id].Length; at++)
            {
                var (part, x) = (column[id][at], column.AmountsOf(id)[at]);
                double step = x - means[part];
                means[part] += step / ++cells[part];
                squares[part] += step * (x - means[part]);
            }
        }
        double Centre(int part) => 2 * ids[part] > column.Filled && squares[part] > 0 ? means[part] : 0;
        float Weight(int part) =>
            (float)(1 / Math.Sqrt(squares[part] / cells[part] + Math.Pow(means[part] - Centre(part), 2)));
        int[] parts =
            [.. Enumerable.Range(0, ids.Length).Where(part => ids[part] >= LeastIds && float.IsNormal(Weight(part)))
            .OrderBy(part => column.Values[part], StringComparer.Ordinal)];
        return new(name, column.Name, FeatureKind.Vector, TermText.Bar, [.. parts.Select(part => column.Values[part])],
            Array.ConvertAll(parts, Weight), Array.ConvertAll(parts, Centre));
    }
}

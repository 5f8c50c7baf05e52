using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>What a column holds, judged by its values.</summary>
/// <param name="Kind">The kind.</param>
/// <param name="Holds">For an unused column, the end of "passed over, since it holds".</param>
/// <param name="Separator">What parts the labels of a list.</param>
internal sealed record KindGuess(FeatureKind Kind, string? Holds = null, char Separator = TermText.Bar)
{
    /// <summary>The distinct values that are looked at, spread evenly over the column.</summary>
    private const int MostLookedAt = 20_000;

    /// <summary>A column is of numbers, dates or URLs if this share of its cells is.</summary>
    private const double Most = 0.8;

    /// <summary>The share of cells that must depart from one label for each id to make a list.</summary>
    private const double Several = 0.05;

    /// <summary>Values are labels if this share of them recurs. Otherwise their words are tried.</summary>
    private const double Recurring = 0.25;

    /// <summary>Single words are codes unless this share of them recurs.</summary>
    private const double NearlyUnique = 0.05;

    /// <summary>Bounds on the mean number of words: in a label at most, and in free text at least.</summary>
    private const double LabelWords = 5, TextWords = 1.5;

    /// <summary>Whether the column is text that mostly ends in a year, as titles of films do.</summary>
    public bool HasYears { get; private init; }

    public static KindGuess Of(RawColumn column)
    {
        if (column.Filled == 0)
            return Unused("no values");
        if (column.IsVector)
            return new(FeatureKind.Vector);
        if (column.Values.Count == 1 && column.Filled == column.Ids)
            return Unused("one value throughout");
        var cells = new Cells(column);
        bool areNumbers = cells.Share(Quantities.IsNumber) >= Most && cells.Share(IsListOfNumbers) == 0;
        bool areDates = !areNumbers && cells.Share(Quantities.IsDate) >= Most;
        if (cells.AreSeveral && (areDates || areNumbers && (ColumnNames.IsTime(column.Name) || AreClockTimes(cells))))
            return Unused("the times of the lines");
        if (areNumbers && IdColumn.Counts(column.Values) && column.Values.Count == cells.Count)
            return Unused("row numbers");
        if (areDates)
            return new(FeatureKind.Date);
        if (areNumbers && !column.HoldsCodes && cells.Share(HasLeadingZero) < Several)
            return new(FeatureKind.Number);
        var guess = OfWords(cells);
        return guess.Kind is FeatureKind.Category or FeatureKind.Unused && Joining(column, cells) is char mark
            ? new(FeatureKind.List, Separator: mark)
            : guess;
    }

    public static KindGuess Unused(string holds) => new(FeatureKind.Unused, holds);

    private static KindGuess OfWords(Cells cells)
    {
        if (cells.Recurrence < Recurring && cells.Share(IsUrl) >= Most)
            return Unused("URLs");
        if (cells.Share(TermText.IsPrintedList) >= Most || cells.Share(value => value.Contains(TermText.Bar)) >= Several
            && cells.Mean(value => TermText.CountWords(value) / (value.Count(TermText.Bar) + 1.0)) <= LabelWords)
        {
            return new(FeatureKind.List);
        }
        foreach (char separator in ";,")
        {
            if (cells.Share(value => value.Contains(separator)) >= Several && AreLabels(cells, separator))
                return new(FeatureKind.List, Separator: separator);
        }
        double words = cells.Mean(value => TermText.CountWords(value));
        if (words <= LabelWords && cells.AreSeveral)
            return new(FeatureKind.List);
        if (words > LabelWords || words >= TextWords && cells.Recurrence < Recurring)
            return new(FeatureKind.Text) { HasYears = cells.Share(Quantities.EndsInYear) >= Most };
        return cells.Recurrence < NearlyUnique ? Unused("a different value for nearly every id")
            : new(FeatureKind.Category);
    }

    /// <summary>
    /// A mark that labels may also hold. It parts them where the header says so, or the values are combinations of
    /// fewer pieces, as "red hiking", "red music", "blue hiking" and so on are.
    /// </summary>
    private static char? Joining(RawColumn column, Cells cells) => "/>+^~#& ".Cast<char?>().FirstOrDefault(mark =>
        cells.Share(value => value.Contains(mark!.Value)) >= Several && cells.Share(IsUrl) == 0
        && (mark == ' ' && ColumnNames.TypeOf(column.Name) == "token_seq"
            || Pieces(cells, mark!.Value).Distinct().Count()
                < cells.Sample.DistinctBy(cell => TermText.Plain(cell.Value)).Count()));

    private static List<string> Pieces(Cells cells, char separator)
    {
        List<string> pieces = [];
        foreach (var (value, _) in cells.Sample)
            TermText.Cut(value, FeatureKind.List, separator, piece => pieces.Add(piece.ToString()));
        return pieces;
    }

    /// <summary>The pieces of a list are short, and recur. Those of "Matrix, The" or of a sentence do not.</summary>
    private static bool AreLabels(Cells cells, char separator)
    {
        var pieces = Pieces(cells, separator);
        var labels = pieces.CountBy(piece => piece).ToList();
        return labels.Count > 0 && labels.Average(label => TermText.CountWords(label.Key)) <= LabelWords
            && 2 * labels.Count(label => label.Value == 1) < pieces.Count;
    }

    /// <summary>Whether the numbers are as large as the seconds since 1970 have been since 1989.</summary>
    private static bool AreClockTimes(Cells cells) => cells.Share(value => NumberText.ValueOf(value) >= 6e8) >= Most;

    private static bool IsListOfNumbers(string value) => !Quantities.IsNumber(value)
        && value.Split(TermText.Bar, ';', ',') is { Length: > 1 } pieces && pieces.All(NumberText.IsNumber);

    private static bool HasLeadingZero(string value) => value is ['0', >= '0' and <= '9', ..];

    private static bool IsUrl(string value) =>
        value.Contains("://", StringComparison.Ordinal) || value.StartsWith("www.", StringComparison.Ordinal);

    /// <summary>A column's distinct pairs of an id and a value.</summary>
    private sealed class Cells
    {
        public Cells(RawColumn column)
        {
            int[] counts = column.IdCounts();
            int step = (counts.Length - 1) / MostLookedAt + 1;
            Count = counts.Sum();
            AreSeveral = Count > (1 + Several) * column.Filled;
            var labels = column.Values.Zip(counts)
                .AggregateBy(cell => TermText.Plain(cell.First), 0, (ids, cell) => ids + cell.Second);
            Recurrence = (double)labels.Sum(label => label.Value >= BlockEncoder.LeastIds ? label.Value : 0) / Count;
            Sample = [.. column.Values.Zip(counts).Where((_, at) => at % step == 0)];
        }

        public int Count { get; }

        /// <summary>Whether ids have several values.</summary>
        public bool AreSeveral { get; }

        /// <summary>The share of cells whose value another id has too.</summary>
        public double Recurrence { get; }

        public (string Value, int Ids)[] Sample { get; }

        public double Share(Func<string, bool> test) => Mean(value => test(value) ? 1 : 0);

        public double Mean(Func<string, double> measure) =>
            Sample.Sum(cell => cell.Ids * measure(cell.Value)) / Sample.Sum(cell => cell.Ids);
    }
}

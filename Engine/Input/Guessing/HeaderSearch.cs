using System.Globalization;

namespace GpuSaddle.Inputs;

/// <summary>Finds the row that names the columns. Whatever stands above it is a title.</summary>
internal sealed class HeaderSearch(Sample sample, ReadOptions options, bool isTable, Part part)
{
    /// <summary>A header is looked for under at most this many titles that fill several fields.</summary>
    private const int MostTitles = 12;

    private readonly List<SampleRow> _rows = ValueCodes.Of(options) is { } codes
        ? sample.Rows.ConvertAll(row => row with { Fields = Array.ConvertAll(row.Fields, codes.Plain) })
        : sample.Rows;

    private readonly string[] _asked =
    [
        .. ColumnChoice.Split(options.Columns).Where(name => !name.All(char.IsAsciiDigit)).Select(ColumnNames.Key)
            .Except(part.Partition.Select(level => ColumnNames.Key(level.Key))),
    ];

    /// <summary>
    /// The header's index among the sample's rows, or −1. Rows above <paramref name="top"/> are no data.
    /// </summary>
    public int Find(int top)
    {
        int end = top;
        while (end < Math.Min(_rows.Count, top + MostTitles) && !(IsFull(_rows[end]) && HasNumber(_rows[end])))
            end++;
        int[] places = [.. Enumerable.Range(top, Math.Min(end + 1, _rows.Count) - top)];
        // numpy.savetxt writes its header as a comment.
        bool commented = top > 0
            && _rows[top - 1].Fields.Length == sample.Width && _rows[top - 1][0].Any(char.IsLetter);
        int[] named = [.. places.Concat(commented ? [top - 1] : []).Where(at => IsNamed(_rows[at]))];
        return named.OrderBy(at => _rows[at].Fields.Length != sample.Width)
            .Concat(places.Where(at => MayBeHeader(at) && !NamesGroups(at)))
            .FirstOrDefault(options.Header is true && top < _rows.Count ? top : -1);
    }

    private static bool HasNumber(SampleRow row) => row.Fields.Any(NumberText.IsNumber);

    /// <summary>Ids such as u1 and u27 have one shape.</summary>
    public static string Shape(string id) =>
        id.Any(char.IsAsciiDigit) ? string.Concat(id.Where(c => !char.IsAsciiDigit(c))) + "0" : id;

    /// <summary>A table's columns may be named by numbers that rise in even steps: years, or wavelengths.</summary>
    private static bool RisesEvenly(SampleRow row)
    {
        double[] numbers = [.. row.Fields.Skip(1).Select(NumberText.ValueOf)];
        return numbers is [>= 100, _, _, ..]
            && numbers.Zip(numbers[1..], (a, b) => b - a).Distinct().ToArray() is [> 0];
    }

    /// <summary>R leaves a table's header one name short.</summary>
    private bool IsFull(SampleRow row) => isTable
        ? sample.Width - row.Fields.Length is 0 or 1
        : row.Fields.Length == sample.Width && row.Filled >= Math.Min(sample.Width, 3);

    private bool MayBeHeader(int at) => IsFull(_rows[at]) && StandsOut(_rows[at], _rows[(at + 1)..]);

    /// <summary>Whether a row names groups of columns, above one that has more names for the columns.</summary>
    private bool NamesGroups(int at)
    {
        int Names(int row) => _rows[row].Fields.Skip(1).Except([""]).Count();
        return at + 1 < _rows.Count && !HasNumber(_rows[at + 1]) && Names(at) < Names(at + 1) && MayBeHeader(at + 1);
    }

    private bool IsNamed(SampleRow row) => _asked.Length > 0
        ? _asked.All(row.Fields.Select(ColumnNames.Key).Contains)
        : !HasNumber(row) && (ColumnNames.Known(row.Fields) >= Math.Min(2, sample.Width)
            || ColumnChoice.Named(row.Fields, options) is { Row: >= 0, Column: >= 0 });

    /// <summary>Whether a row is unlike those below: it has names where they have numbers.</summary>
    private bool StandsOut(SampleRow row, List<SampleRow> below)
    {
        // pandas numbers the columns that have no names, and leaves the corner above its index empty.
        bool corner = row[0] == "" && below.Count > 0 && below.All(other => other[0] != "");
        bool counts = row.Fields.Skip(corner ? 1 : 0).Index()
            .All(name => name.Item == name.Index.ToString(CultureInfo.InvariantCulture));
        if (counts && row.Filled > (isTable ? 2 : 3))
            return true;
        string[] overNumbers = [.. row.Fields.Where((_, i) => NumberText.AreMost(below.Select(other => other[i])))];
        if (isTable)
        {
            return 2 * overNumbers.Count(NumberText.IsText) > overNumbers.Length
                || corner && below.All(other => NumberText.IsText(other[0]))
                || RisesEvenly(row) && !below.Any(RisesEvenly);
        }
        // A first row of data with a bad value must be refused, not dropped as a header.
        return overNumbers.Any(NumberText.IsText) && !overNumbers.Any(NumberText.IsNumber)
            && !below.Any(other => Shape(other[0]) == Shape(row[0]) || Shape(other[1]) == Shape(row[1]));
    }
}

using System.Globalization;

namespace GpuSaddle.Input;

/// <summary>Finds the row that names the columns. Whatever stands above it is a title.</summary>
internal sealed class HeaderSearch(Sample sample, ReadOptions options, Purpose purpose, Part part)
{
    /// <summary>A header is looked for under at most this many titles that fill several fields.</summary>
    private const int MostTitles = 12;

    /// <summary>Exports of surveys and instruments put up to so many rows of questions or units under it.</summary>
    private const int MostFurtherRows = 3;

    private readonly bool _isTable = purpose is Purpose.Table or Purpose.SideTable;

    private readonly List<SampleRow> _rows = ValueCodes.Of(options) is { } codes
        ? sample.Rows.ConvertAll(row => row with { Fields = Array.ConvertAll(row.Fields, codes.Plain) })
        : sample.Rows;

    private readonly string[] _asked =
    [
        .. options.Columns?.Split(',', '=').Where(name => !name.Trim().All(char.IsAsciiDigit)).Select(ColumnNames.Key)
            .Except(part.Partition.Select(level => ColumnNames.Key(level.Key))) ?? [],
    ];

    /// <summary>
    /// The header's index among the sample's rows, or −1. Rows above <paramref name="top"/> are no data.
    /// </summary>
    public int Find(int top, Func<string, bool>? isId)
    {
        if (isId is not null && options.Header is null && _asked.Length == 0 && top < _rows.Count)
        {
            bool hasId = _rows[top].Fields.Any(isId);
            if (!hasId && !HasNumber(_rows[top]) && _rows[top].Fields.Length == sample.Width
                && _rows[top].Fields.Any(NamesIds))
                return top;
            if (purpose == Purpose.IdList ? hasId || sample.Width == 1 : hasId && !IsNamed(_rows[top]))
                return -1;
        }
        int end = top;
        while (end < Math.Min(_rows.Count, top + MostTitles) && !(IsFull(_rows[end]) && HasNumber(_rows[end])))
            end++;
        int[] places = [.. Enumerable.Range(top, Math.Min(end + 1, _rows.Count) - top)];
        // numpy.savetxt writes its header as a comment.
        bool commented = top > 0
            && _rows[top - 1].Fields.Length == sample.Width && _rows[top - 1][0].Any(char.IsLetter);
        int[] named = [.. places.Concat(commented ? [top - 1] : []).Where(at => IsNamed(_rows[at]))];
        return named.OrderBy(at => _rows[at].Fields.Length != sample.Width)
            .Concat(places.Where(at => (MayBeHeader(at) || at == top && StartsWithId(_rows[at])) && !NamesGroups(at)))
            .FirstOrDefault(top < _rows.Count && (options.Header ?? IsWordsOverWords(top)) ? top : -1);
    }

    /// <summary>How many rows under a table's header have only words of their own over its numbers.</summary>
    public int FurtherRows(int header)
    {
        bool IsFurther(int at)
        {
            var (row, below) = (_rows[at], _rows[(at + 1)..]);
            int[] numeric = [.. Enumerable.Range(0, sample.Width)
                .Where(field => NumberText.AreMost(below.Select(other => other[field])))];
            int words = numeric.Count(field =>
                NumberText.IsText(row[field]) && !below.Skip(MostFurtherRows).Any(other => other[field] == row[field]));
            return !HasNumber(row) && words > 1 && 2 * words >= numeric.Length;
        }

        return !_isTable ? 0 : Enumerable.Range(header + 1, Math.Min(MostFurtherRows, _rows.Count - header - 1))
            .TakeWhile(IsFurther).Count();
    }

    private bool StartsWithId(SampleRow row) =>
        purpose == Purpose.SideTable && row.Filled == sample.Width && !HasNumber(row) && NamesIds(row[0]);

    private bool NamesIds(string name) => ColumnNames.IdEvidence(name) > 0 || ColumnNames.Known([name]) > 0
        || options.PreferredColumns?.Select(ColumnNames.Key).Contains(ColumnNames.Key(name)) == true;

    /// <summary>Whether a first row of words is the header of ids and their features, which may be all words.</summary>
    private bool IsWordsOverWords(int top)
    {
        var first = _rows[top];
        if (purpose is not (Purpose.SideTable or Purpose.IdList) || HasNumber(first))
            return false;
        static bool HasDigit(string text) => text.Any(char.IsAsciiDigit);
        SampleRow[] below = [.. _rows.Skip(top + 1).Where(row => !row.IsComment)];
        bool Recurs(int field) => first[field] != "" && below.Any(row => row[field] == first[field]);
        bool HoldsLabels(int field) => 2 * below.DistinctBy(row => row[field]).Count() <= below.Length + 1;
        var fields = Enumerable.Range(0, sample.Width).ToList();
        bool isNamed = fields.Any(field => ColumnNames.IdEvidence(first[field]) > 0 && (field == 0 || !Recurs(field)));
        bool standsOut = !fields.Any(Recurs) && (below.All(row => HasDigit(row[0])) || fields.Any(HoldsLabels));
        return !HasDigit(first[0]) && (isNamed || below.Length > 0 && standsOut);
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
    private bool IsFull(SampleRow row) => _isTable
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
        if (counts && row.Filled > (_isTable ? 2 : 3))
            return true;
        string[] overNumbers = [.. row.Fields.Where((_, i) => NumberText.AreMost(below.Select(other => other[i])))];
        if (_isTable)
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

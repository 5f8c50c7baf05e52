using System.Globalization;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>
/// A table of numbers with gaps, under an optional header and beside optional columns of text. It keeps its text, so
/// that it can be written back as typed with only the gaps changed. Rows and columns count the numbers only.
/// </summary>
public sealed class NumberTable
{
    private const int BytesPerCell = 32;

    private readonly List<double[]> _rows = [];
    private readonly List<string> _rowLabels = [];
    private readonly TableText _text;
    private readonly ColumnTally[] _columns;
    private readonly bool? _decimalComma;
    private readonly bool _commaIsInDoubt;
    private readonly int _width, _labelField;

    private NumberTable(Sheet sheet, ReadOptions options)
    {
        if (sheet.First.Part!.Records is { IsSparse: true })
            throw new InputException($"{sheet.Name} lists cells, and is not a table. Use 'gpusaddle fit' for it.");
        string[]? header = sheet.Header;
        _width = header is null ? sheet.Body.Select(row => row.Fields.Length).Append(0).Max() : sheet.Width;
        _text = new(sheet);
        var rows = sheet.Rows(new(sheet.Separator), _text.Blocks).Where(row => !row.IsComment);
        var columns = new TableColumns(sheet, options, _width, rows);
        (_columns, _labelField) = (columns.Numeric, columns.Labels);
        string NameOf(int field) => header?[field] is { Length: > 0 } name ? name : Position(field);
        ColumnLabels = [.. _columns.Select(column => NameOf(column.Field))];
        bool? StyleOf(IEnumerable<ColumnTally> some) =>
            NumberText.StyleOf(some.SelectMany(column => sheet.Column(column.Field)).Select(NumberText.WithoutUnit));
        _decimalComma = options.DecimalComma ?? StyleOf(_columns);
        _commaIsInDoubt = options.DecimalComma is null && sheet.Separator == ","
            && _columns.Any(column => column.MayBeChoices) && StyleOf(_columns.Where(c => !c.MayBeChoices)) is not true;
        ReadRows(sheet, rows);

        string others =
            string.Join(", ", columns.Others.Select(one => $"{Wording.Quote(NameOf(one.Field))} ({one.Holds})"));
        var source = (sheet.Summary with { RowsRead = Rows })
            .WarnIf(others != "", $"These columns of {sheet.Name} are left as they are, and play no part in the fills: "
                + $"{others}. To choose otherwise, name the columns to fill with {Settings.Columns()}.")
            .WarnIf(_commaIsInDoubt, $"The commas under {Listed(_columns.Index().Where(c => c.Item.MayBeChoices))} in "
                + $"{sheet.Name} were read as decimal marks. If they part choices, leave it out of "
                + $"{Settings.Columns()}.")
            .WarnIf(ColumnNames.Key(_rowLabels[^1]) is "total" or "totals" or "sum" or "grandtotal",
                $"The last row of {sheet.Name} looks like totals, but is fitted like any other. Remove it if so.");
        Source =
            source with { Warnings = [.. source.Warnings, .. new GapCodes(sheet, _columns, _rows).Warnings(options)] };

        string Listed(IEnumerable<(int Index, ColumnTally Item)> some) =>
            string.Join(", ", some.Select(column => Wording.Quote(ColumnLabels[column.Index])));
    }

    /// <summary>The number of rows of data.</summary>
    public int Rows => _rows.Count;

    /// <summary>The header's names, or else positions in the file from 1. They need not be distinct.</summary>
    public IReadOnlyList<string> ColumnLabels { get; }

    /// <summary>What the reader found, and its warnings.</summary>
    public SourceSummary Source { get; }

    internal int Columns => _columns.Length;

    internal bool HasRowLabels => _labelField >= 0;

    /// <summary>The labels, or else positions from 1. They need not be distinct.</summary>
    internal IReadOnlyList<string> RowLabels => _rowLabels;

    /// <summary>The cell's number, or NaN for a gap.</summary>
    internal double this[int row, int column] => _rows[row][column];

    /// <summary>
    /// Reads a table. <see cref="ReadOptions.Columns"/> names the only columns that hold its numbers.
    /// </summary>
    /// <exception cref="InputException">The source cannot be read, is malformed or has no numbers.</exception>
    public static NumberTable Read(DataSource source, ReadOptions? options = null)
    {
        options ??= new();
        if (options is not { Duplicates: null, Values: null, MissingIds: null })
        {
            throw new InputException("A table is read whole, and takes no "
                + $"{Settings.Duplicates()}, {Settings.Values()} or {Settings.MissingIds()}.");
        }
        if (options is not { TimeColumn: null, DayFirst: null, TimeFormat: null, Order: null })
            throw new InputException("The cells of a table have no times, so it takes no time column.");
        using var sheet = Sheet.Open(source, options, Purpose.Table);
        return new(sheet, options);
    }

    /// <summary>Writes the table as it came, with these values in its gaps. The stream is left open.</summary>
    /// <exception cref="InputException">The values do not have the table's shape.</exception>
    public void Write(Stream stream, double[,] values)
    {
        ArgumentNullException.ThrowIfNull(values);
        if (values.GetLength(0) != Rows || values.GetLength(1) != Columns)
            throw new InputException($"The values must have the table's {Rows} rows and {Columns} columns.");
        _text.Write(stream, (i, j) =>
        {
            string digits = values[i, j].ToString(CultureInfo.InvariantCulture);
            bool hasComma = _decimalComma is true && (!_commaIsInDoubt || _columns[j].MayBeChoices);
            return _columns[j].Spell(values[i, j], hasComma ? digits.Replace('.', ',') : digits);
        });
    }

    /// <summary>The cells that are not gaps. The ids are the labels, or else positions from 1.</summary>
    /// <exception cref="InputException">A label is empty or repeated.</exception>
    public Observations ToObservations()
    {
        IdMap Ids(IReadOnlyList<string> labels, string side) =>
            labels.CountBy(id => id).FirstOrDefault(id => id.Value > 1 || id.Key.Length == 0).Key is { } bad
                ? throw new InputException(
                    $"The {side} label {Wording.Quote(bad)} in {Source.Name} is empty or repeated.")
                : new([.. labels]);
        return Observations.OfGrid(Ids(RowLabels, "row"), Ids(ColumnLabels, "column"), (i, j) => this[i, j], Source);
    }

    private static string Position(int index) => (index + 1).ToString(CultureInfo.InvariantCulture);

    private void ReadRows(Sheet sheet, IEnumerable<RowCursor> rows)
    {
        foreach (var row in rows)
        {
            // A line of separators is a row of gaps, unless it should have a label. A lone text is a footnote.
            bool isNote = row.Count == 1 && !row.Unclosed && (row.Filled == 0 || HasRowLabels);
            if (isNote || row.Filled == 0 && HasRowLabels)
                continue;
            if (row.Unclosed)
                throw row.Refusal(RowCursor.NeverClosed);
            if (row.Filled > _width || row.Count < _width && sheet.Separator == Dialect.Spaces)
                throw row.Refusal($"has {row.Filled} fields where {_width} are expected");
            ReadRow(row);
        }
        if (_rows.All(row => row.All(double.IsNaN)))
            throw new InputException($"{sheet.Name} has no numbers, beside any labels and ids.{sheet.Hint}");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadRow(RowCursor row)
    {
        HostMemory.Require((Rows + 1L) * Columns * BytesPerCell, "Holding the table");
        Limits.CheckEntries((Rows + 1L) * Columns, "The table");
        double[] numbers = new double[Columns];
        for (int column = 0; column < numbers.Length; column++)
        {
            var kind = _columns[column].Read(row, _decimalComma, out numbers[column]);
            if (kind.IsFault())
                throw row.Refusal(Fault(kind, column, row.String(_columns[column].Field)));
            if (kind == NumberKind.Missing)
                _text.AddGap(row, _columns[column].Field, Rows, column);
        }
        _rowLabels.Add(HasRowLabels ? row.String(_labelField) : Position(Rows));
        _rows.Add(numbers);
    }

    private string Fault(NumberKind kind, int column, string text) =>
        $"under {Wording.Quote(ColumnLabels[column])} {NumberText.Fault(kind, text)}"
        + (kind == NumberKind.Text ? $". If it marks a gap, name it with {Settings.Missing()}" : "");
}

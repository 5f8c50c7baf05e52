using System.Globalization;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>
/// A table of numbers with gaps, under an optional header and beside optional columns of text. It keeps its text, so
/// that it can be written back as typed with only the gaps changed. Rows and columns count the numbers only.
/// </summary>
internal sealed class Table
{
    private const int BytesPerCell = 32;

    private readonly List<double[]> _rows = [];
    private readonly List<string> _rowLabels = [];

    /// <summary>Each block's text, and the gaps in it in order.</summary>
    private readonly List<(byte[] Text, List<Gap> Gaps)> _blocks = [];

    /// <summary>The field that holds each column of numbers.</summary>
    private readonly int[] _fields;

    private readonly string _separator;
    private readonly bool? _decimalComma;
    private readonly bool _marked;
    private readonly int _width, _labelField;

    private Table(Sheet sheet, ReadOptions options)
    {
        var part = sheet.First.Part!;
        if (part.Records is { IsSparse: true })
            throw new InputException($"{sheet.Name} lists cells, and is not a table. Use 'gpusaddle fit' for it.");
        (_separator, _marked) = (sheet.Separator, part.HasByteOrderMark);
        string[]? header = sheet.Header;
        _width = header is null ? sheet.Body.Select(row => row.Fields.Length).Append(0).Max() : sheet.Width;

        int[] texts = [.. Enumerable.Range(0, _width).Where(field => IsLabels(sheet, header, field, options))];
        _fields = [.. Enumerable.Range(0, _width).Except(texts)];
        _labelField = texts.FirstOrDefault(-1);
        string NameOf(int field) => header?[field] is { Length: > 0 } name ? name : Position(field);
        ColumnLabels = [.. _fields.Select(NameOf)];
        _decimalComma = options.DecimalComma ?? NumberText.StyleOf(_fields.SelectMany(sheet.Column));
        ReadRows(sheet);

        string others = string.Join(", ", texts.Skip(1).Select(field => Wording.Quote(NameOf(field))));
        Source = (sheet.Summary with { RowsRead = Rows })
            .WarnIf(texts.Length > 1, $"These columns of {sheet.Name} hold text, and are left as they are: {others}.")
            .WarnIf(ColumnNames.Key(_rowLabels[^1]) is "total" or "totals" or "sum" or "grandtotal",
                $"The last row of {sheet.Name} looks like totals, but is fitted like any other. Remove it if so.");
    }

    public int Rows => _rows.Count;

    public int Columns => _fields.Length;

    /// <summary>Whether a column holds labels.</summary>
    public bool HasRowLabels => _labelField >= 0;

    /// <summary>The labels, or else positions from 1. They need not be distinct.</summary>
    public IReadOnlyList<string> RowLabels => _rowLabels;

    /// <summary>The header's names, or else positions in the file from 1. They need not be distinct.</summary>
    public IReadOnlyList<string> ColumnLabels { get; }

    public SourceSummary Source { get; }

    /// <summary>The cell's number, or NaN for a gap.</summary>
    public double this[int row, int column] => _rows[row][column];

    public static Table Read(Input input, ReadOptions? options = null)
    {
        options ??= new();
        if (options.Columns is not null || options.Duplicates is not null)
            throw new InputException("A table is read whole, so it takes neither --columns nor --duplicates.");
        if (options.TimeColumn is not null || options.DayFirst is not null)
            throw new InputException("The cells of a table have no times, so it takes no time column.");
        using var sheet = Sheet.Open(input, options, isTable: true);
        return new(sheet, options);
    }

    /// <summary>Writes the text as it came, with fill(row, column) in each gap. The stream is left open.</summary>
    public void Write(Stream stream, Func<int, int, double> fill)
    {
        using var output = new BufferedStream(new LentStream(stream), 1 << 16);
        output.Write(_marked ? Encoding.UTF8.Preamble : []);
        foreach (var (text, gaps) in _blocks)
        {
            int written = 0;
            foreach (var gap in gaps)
            {
                string number = fill(gap.Row, gap.Column).ToString(CultureInfo.InvariantCulture);
                number = _decimalComma is true ? number.Replace('.', ',') : number;
                bool inQuotes = gap.Separators == 0 && gap.Start > 0 && text[gap.Start - 1] == '"';
                if (!inQuotes && number.Contains(_separator, StringComparison.Ordinal))
                    number = $"\"{number}\"";
                output.Write(text.AsSpan(written..gap.Start));
                output.Write(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat(_separator, gap.Separators))));
                output.Write(Encoding.UTF8.GetBytes(number));
                written = gap.End;
            }
            output.Write(text.AsSpan(written));
        }
    }

    private static string Position(int index) => (index + 1).ToString(CultureInfo.InvariantCulture);

    /// <summary>
    /// A first column needs only to be mostly text, or named as an index. Any other must have no numbers.
    /// </summary>
    private static bool IsLabels(Sheet sheet, string[]? header, int field, ReadOptions options)
    {
        bool hasText = sheet.Column(field).Any(NumberText.IsText);
        return field > 0 ? hasText && !sheet.Column(field).Any(NumberText.IsNumber)
            : options.RowLabels ?? hasText && !sheet.IsNumeric(0) || header is [var name, _, ..]
                && (ColumnNames.IsIndex(name) || ColumnNames.Find([name], 0) == 0) && !sheet.Column(0).Contains("");
    }

    private void ReadRows(Sheet sheet)
    {
        long lines = sheet.LinesAbove;
        var record = new RecordScanner(_separator);
        for (bool isFirst = true; isFirst || sheet.Fill(sheet.First); isFirst = false)
        {
            if (!isFirst && sheet.First.StartsPart)
                throw new InputException($"{sheet.Name} holds several files, but a table must be one.");
            _blocks.Add((sheet.First.Text.ToArray(), []));
            for (record.Start(sheet.First, isFirst ? sheet.DataStart : 0); record.Next();)
            {
                // A line of separators is a row of gaps, unless it should have a label. A lone text is a footnote.
                bool isNote = record.Count == 1 && !record.Unclosed && (record.Filled == 0 || HasRowLabels);
                bool isBlank = record.Filled == 0 && HasRowLabels;
                if (!isNote && !isBlank && !record.IsComment && ReadRow(record) is { } fault)
                    throw new InputException($"{sheet.First.Part!.Place(lines + record.Line)} {fault}.");
            }
            lines += record.LinesRead;
        }
        if (_rows.All(row => row.All(double.IsNaN)))
            throw new InputException($"{sheet.Name} has no numbers. If its separator is unusual, give --separator.");
    }

    /// <summary>Returns what is wrong with the row, if anything.</summary>
    private string? ReadRow(RecordScanner record)
    {
        if (record.Unclosed)
            return "opens a quote that is never closed";
        if (record.Filled > _width || record.Count < _width && _separator == Dialect.Spaces)
            return $"has {record.Filled} fields where {_width} are expected";
        HostMemory.Require((Rows + 1L) * Columns * BytesPerCell, "Holding the table");
        Limits.CheckEntries((Rows + 1L) * Columns, "The table");
        var (text, gaps) = _blocks[^1];
        int lineEnd = text.AsSpan(0, record.Position).TrimEnd("\r\n"u8).Length, lastField = record.Count - 1;
        double[] numbers = new double[Columns];
        foreach (var (column, field) in _fields.Index())
        {
            var kind = NumberText.Parse(record[field], _decimalComma, out numbers[column]);
            if (kind.IsFault())
                return $"under {Wording.Quote(ColumnLabels[column])} {NumberText.Fault(kind, record.String(field))}";
            if (kind == NumberKind.Finite)
                continue;
            var range = field < record.Count ? record.RangeOf(field) : lineEnd..lineEnd;
            gaps.Add(new(Rows, column, range.Start.Value, range.End.Value, Math.Max(0, field - lastField)));
            lastField = Math.Max(field, lastField);
        }
        _rowLabels.Add(HasRowLabels ? record.String(_labelField) : Position(Rows));
        _rows.Add(numbers);
        return null;
    }

    /// <summary>The text to replace for one cell, and the separators that a short line lacks before it.</summary>
    private readonly record struct Gap(int Row, int Column, int Start, int End, int Separators);
}

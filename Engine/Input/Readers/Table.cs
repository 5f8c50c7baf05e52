using System.Globalization;
using System.Text;

namespace GpuSaddle.Inputs;

/// <summary>
/// A table of numbers with gaps, under an optional header and beside optional columns of text. It keeps its text, so
/// that it can be written back as typed with only the gaps changed. Rows and columns count the numbers only.
/// </summary>
internal sealed class Table
{
    private const int BytesPerCell = 32;

    private readonly List<double[]> _rows = [];
    private readonly List<string> _rowLabels = [];

    /// <summary>Each block, and the gaps in it in order.</summary>
    private readonly List<(Block Block, List<Gap> Gaps)> _blocks = [];

    /// <summary>The field that holds each column of numbers.</summary>
    private readonly int[] _fields;

    private readonly string _separator;
    private readonly ValueCodes? _codes;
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

        _codes = ValueCodes.Of(options);
        Block[] blocks = ReadBlocks(sheet);
        var columns = new TableColumns(sheet, options, _width, Records(sheet, blocks).Select(found => found.Record));
        (_fields, _labelField) = (columns.Numeric, columns.Labels);
        string NameOf(int field) => header?[field] is { Length: > 0 } name ? name : Position(field);
        ColumnLabels = [.. _fields.Select(NameOf)];
        _decimalComma = options.DecimalComma ?? NumberText.StyleOf(_fields.SelectMany(sheet.Column));
        ReadRows(sheet, blocks);

        string others = string.Join(", ", columns.Others.Select(field => Wording.Quote(NameOf(field))));
        var (column, code) = FindSpike();
        Source = (sheet.Summary with { RowsRead = Rows })
            .WarnIf(others != "", $"These columns of {sheet.Name} hold text or ids, and are left as they are: "
                + $"{others}.")
            .WarnIf(ColumnNames.Key(_rowLabels[^1]) is "total" or "totals" or "sum" or "grandtotal",
                $"The last row of {sheet.Name} looks like totals, but is fitted like any other. Remove it if so.")
            .WarnIf(code is not null, Spike.Warning(code ?? 0, column + sheet.Name));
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

    public static Table Read(DataSource input, ReadOptions? options = null)
    {
        options ??= new();
        if (options.Columns is not null || options.Duplicates is not null || options.Values is not null)
        {
            throw new InputException("A table is read whole, and takes no ReadOptions.Columns, "
                + "ReadOptions.Duplicates or ReadOptions.Values.");
        }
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
        foreach (var (block, gaps) in _blocks)
        {
            var text = block.Text;
            int written = 0;
            foreach (var gap in gaps)
            {
                string number = fill(gap.Row, gap.Column).ToString(CultureInfo.InvariantCulture);
                number = _decimalComma is true ? number.Replace('.', ',') : number;
                bool inQuotes = gap.Separators == 0 && gap.Start > 0 && text[gap.Start - 1] == '"';
                if (!inQuotes && number.Contains(_separator, StringComparison.Ordinal))
                    number = $"\"{number}\"";
                output.Write(text[written..gap.Start]);
                output.Write(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat(_separator, gap.Separators))));
                output.Write(Encoding.UTF8.GetBytes(number));
                written = gap.End;
            }
            output.Write(text[written..]);
        }
    }

    private static string Position(int index) => (index + 1).ToString(CultureInfo.InvariantCulture);

    private static Block[] ReadBlocks(Sheet sheet)
    {
        List<Block> blocks = [sheet.First];
        for (var block = new Block(); sheet.Fill(block); block = new())
        {
            if (block.StartsPart)
                throw new InputException($"{sheet.Name} holds several files, but a table must be one.");
            HostMemory.Require((long)blocks.Count * block.Bytes.Length, "Holding the table");
            blocks.Add(block);
        }
        return [.. blocks];
    }

    /// <summary>Each record below the header that is no comment, with its block's number and its line.</summary>
    private static IEnumerable<(RecordScanner Record, int Block, long Line)> Records(Sheet sheet, Block[] blocks)
    {
        long lines = sheet.LinesAbove;
        var record = new RecordScanner(sheet.Separator);
        for (int block = 0; block < blocks.Length; block++, lines += record.LinesRead)
        {
            for (record.Start(blocks[block], block == 0 ? sheet.DataStart : 0); record.Next();)
            {
                if (!record.IsComment)
                    yield return (record, block, lines + record.Line);
            }
        }
    }

    private void ReadRows(Sheet sheet, Block[] blocks)
    {
        _blocks.AddRange(blocks.Select(block => (block, new List<Gap>())));
        foreach (var (record, block, line) in Records(sheet, blocks))
        {
            // A line of separators is a row of gaps, unless it should have a label. A lone text is a footnote.
            bool isNote = record.Count == 1 && !record.Unclosed && (record.Filled == 0 || HasRowLabels);
            bool isBlank = record.Filled == 0 && HasRowLabels;
            if (!isNote && !isBlank && ReadRow(record, block) is { } fault)
                throw new InputException($"{sheet.First.Part!.Place(line)} {fault}.");
        }
        if (_rows.All(row => row.All(double.IsNaN)))
            throw new InputException($"{sheet.Name} has no numbers, beside any labels and ids.{sheet.Hint}");
    }

    /// <summary>A code for a gap in the whole table, or else in one column, which is then named.</summary>
    private (string Column, double? Code) FindSpike()
    {
        const int MostCells = 100_000;
        double[][] rows = [.. _rows.Take(Math.Max(1, MostCells / Columns))];
        if (Spike.In([.. rows.SelectMany(row => row).Where(double.IsFinite)]) is { } code)
            return ("", code);
        foreach (var (column, label) in ColumnLabels.Index())
        {
            if (Spike.In([.. rows.Select(row => row[column]).Where(double.IsFinite)]) is { } own)
                return ($"column {Wording.Plain(label)} of ", own);
        }
        return ("", null);
    }

    /// <summary>Returns what is wrong with the row, if anything.</summary>
    private string? ReadRow(RecordScanner record, int block)
    {
        if (record.Unclosed)
            return StrayQuotes.NeverClosed;
        if (record.Filled > _width || record.Count < _width && _separator == Dialect.Spaces)
            return $"has {record.Filled} fields where {_width} are expected";
        HostMemory.Require((Rows + 1L) * Columns * BytesPerCell, "Holding the table");
        Limits.CheckEntries((Rows + 1L) * Columns, "The table");
        var (text, gaps) = _blocks[block];
        int lineEnd = text.Text[..record.Position].TrimEnd("\r\n"u8).Length, lastField = record.Count - 1;
        double[] numbers = new double[Columns];
        foreach (var (column, field) in _fields.Index())
        {
            var kind = _codes?.Parse(record[field], _decimalComma, out numbers[column])
                ?? NumberText.Parse(record[field], _decimalComma, out numbers[column]);
            if (kind.IsFault())
            {
                return $"under {Wording.Quote(ColumnLabels[column])} {NumberText.Fault(kind, record.String(field))}"
                    + (kind == NumberKind.Text ? ". If it marks a gap, name it with ReadOptions.Missing" : "");
            }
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

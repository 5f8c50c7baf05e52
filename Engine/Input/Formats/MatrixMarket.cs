using System.Globalization;
using System.Text;

namespace GpuSaddle.Inputs;

/// <summary>NIST's Matrix Market exchange format. The ids are the indices, from 1.</summary>
internal sealed class MatrixMarket : IDisposable
{
    private readonly TextBlocks _blocks;
    private readonly Block _block = new();
    private readonly RecordScanner _line = new(Dialect.Spaces);
    private readonly Part _part;
    private readonly bool _dense, _pattern;

    /// <summary>The factor from a cell to its mirror image, or 0 where there is none.</summary>
    private readonly int _mirror;

    private long _linesBefore;

    private MatrixMarket(Stream stream, string name)
    {
        _part = new Part(name, "text", stream, null);
        _blocks = new TextBlocks(Enumerable.Repeat(_part, 1));
        if (!NextLine() || _line.Strings().Select(word => word.ToLowerInvariant()).ToArray() is not
            [_, "matrix", ("coordinate" or "array") and var layout,
            ("real" or "double" or "integer" or "unsigned-integer" or "pattern") and var field,
            ("general" or "symmetric" or "hermitian" or "skew-symmetric") and var symmetry]
            || layout == "array" && field == "pattern")
        {
            throw Error("does not announce a real, integer or pattern matrix that is general or symmetric");
        }
        (_dense, _pattern) = (layout == "array", field == "pattern");
        _mirror = symmetry switch { "general" => 0, "skew-symmetric" => -1, _ => 1 };
    }

    public static bool Starts(ReadOnlySpan<byte> text) =>
        text.Length > 14 && Ascii.EqualsIgnoreCase(text[..14], "%%MatrixMarket"u8);

    public static Records Read(Stream stream, string name) =>
        new("Matrix Market", Header: true, new MatrixMarket(stream, name).Write) { IsSparse = true };

    public void Dispose() => _blocks.Dispose();

    private IEnumerable<bool> Write(CsvWriter csv)
    {
        using var reader = this;
        if (!NextEntry() || _line.Count != (_dense ? 2 : 3))
            throw Error("should give the size of the matrix");
        long height = Integer(0, 1, Limits.Ids), width = Integer(1, 1, Limits.Ids);
        if (_mirror != 0 && height != width)
            throw Error("gives a symmetric matrix that is not square");
        long entries = !_dense ? Integer(2, 0, long.MaxValue) : _mirror == 0 ? height * width
            : height * (height + _mirror) / 2;
        csv.Row(_pattern ? ["row", "column"] : ["row", "column", "value"]);

        // An array lists its columns in turn, from the diagonal down if it is symmetric.
        long Top(long column) => _mirror switch { 0 => 1, 1 => column, _ => column + 1 };
        long row = Top(1) - 1, column = 1;
        for (long k = 0; k < entries; k++)
        {
            if (!NextEntry())
                throw new InputException($"{_part.Name} ends after {k} of its {entries} entries.");
            if (_line.Count != (_dense ? 1 : _pattern ? 2 : 3))
                throw Error("has the wrong number of fields for an entry");
            if (!_dense)
                (row, column) = (Integer(0, 1, height), Integer(1, 1, width));
            else if (++row > height)
                row = Top(++column);
            double value = _pattern ? 1 : Value();
            WriteCell(csv, row, column, value);
            if (_mirror != 0 && row != column)
                WriteCell(csv, column, row, _mirror * value);
            yield return true;
        }
        if (NextEntry())
            throw Error($"goes on past the {entries} entries that were announced");
    }

    private void WriteCell(CsvWriter csv, long row, long column, double value)
    {
        csv.Number(row).Number(column);
        if (!_pattern)
            csv.Number(value);
        csv.EndRow();
    }

    private double Value()
    {
        var kind = NumberText.Parse(_line[_line.Count - 1], null, out double value);
        return kind.IsFault() ? throw Error(NumberText.Fault(kind, _line.String(_line.Count - 1))) : value;
    }

    private long Integer(int field, long least, long most) =>
        long.TryParse(_line[field], CultureInfo.InvariantCulture, out long number) && number >= least && number <= most
            ? number
            : throw Error($"has {Wording.Quote(_line.String(field))} where {least} to {most} is expected");

    private bool NextEntry()
    {
        while (NextLine())
        {
            if (_line[0] is not [(byte)'%', ..])
                return true;
        }
        return false;
    }

    private bool NextLine()
    {
        while (!_line.NextFilled())
        {
            _linesBefore += _line.LinesRead;
            _line.Start(_block, _block.Length);
            if (!_blocks.Fill(_block, null))
                return false;
            _line.Start(_block);
        }
        return true;
    }

    private InputException Error(string fault) => new($"{_part.Place(_linesBefore + _line.Line)} {fault}.");
}

using System.Globalization;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>NIST's Matrix Market exchange format. The ids are the indices, from 1.</summary>
internal sealed class MatrixMarket : RecordReader
{
    private readonly BlockReader _blocks;
    private readonly Block _block = new();
    private readonly RecordScanner _line = new(Dialect.Spaces);
    private readonly Part _part;
    private readonly bool _dense, _pattern;

    /// <summary>The factor from a cell to its mirror image, or 0 where there is none.</summary>
    private readonly int _mirror;

    private readonly long _height, _width, _entries;
    private long _linesBefore, _read, _row, _column = 1;

    public MatrixMarket(Part part)
    {
        (_part, _blocks) = (part, new(part));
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
        if (!NextEntry() || _line.Count != (_dense ? 2 : 3))
            throw Error("should give the size of the matrix");
        (_height, _width) = (Integer(0, 1, Limits.Ids), Integer(1, 1, Limits.Ids));
        if (_mirror != 0 && _height != _width)
            throw Error("gives a symmetric matrix that is not square");
        _entries = !_dense ? Integer(2, 0, long.MaxValue) : _mirror == 0 ? _height * _width
            : _height * (_height + _mirror) / 2;
        _row = Top - 1;
    }

    public override string Format => "Matrix Market";

    public override IReadOnlyList<string> Names => _pattern ? ["row", "column"] : ["row", "column", "value"];

    internal override bool IsSparse => true;

    /// <summary>An array lists its columns in turn, from the diagonal down if it is symmetric.</summary>
    private long Top => _mirror switch { 0 => 1, 1 => _column, _ => _column + 1 };

    public static bool Starts(ReadOnlySpan<byte> text) =>
        text.Length > 14 && Ascii.EqualsIgnoreCase(text[..14], "%%MatrixMarket"u8);

    public override int Read(RecordBatch batch)
    {
        var (rows, columns, values, count) = (batch[0], batch[1], _pattern ? null : batch[2], 0);
        for (int most = batch.Capacity; count < most && _read < _entries; _read++)
        {
            if (!NextEntry())
                throw new InputException($"{_part.Name} ends after {_read} of its {_entries} entries.");
            if (_line.Count != (_dense ? 1 : _pattern ? 2 : 3))
                throw Error("has the wrong number of fields for an entry");
            if (!_dense)
                (_row, _column) = (Integer(0, 1, _height), Integer(1, 1, _width));
            else if (++_row > _height)
                (_, _row) = (++_column, Top);
            double value = _pattern ? 1 : Value();
            Add(_row, _column, value);
            if (_mirror != 0 && _row != _column)
                Add(_column, _row, _mirror * value);
        }
        return count > 0 || !NextEntry() ? count
            : throw Error($"goes on past the {_entries} entries that were announced");

        void Add(long row, long column, double value)
        {
            rows?.Add(row);
            columns?.Add(column);
            values?.Add(value);
            count++;
        }
    }

    protected override void Dispose(bool disposing)
    {
        _blocks.Dispose();
        base.Dispose(disposing);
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

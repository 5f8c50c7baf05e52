using System.Buffers;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>
/// One column of a <see cref="RecordBatch"/>. Numbers and times keep their types, and become text only for a reader
/// that needs text. The cells past the last that was added are empty.
/// </summary>
public sealed class RecordColumn
{
    private const int ScratchBytes = 48;

    private readonly ArrayBufferWriter<byte> _text = new();
    private readonly byte[] _scratch = new byte[ScratchBytes];
    private Kind[] _kinds = [];

    /// <summary>An integer, the bits of a real number or a time, or the start and length of some text.</summary>
    private long[] _cells = [];
    private int _count;

    internal RecordColumn()
    {
    }

    private enum Kind : byte
    {
        Text,
        Integer,
        Single,
        Double,
        Time,
    }

    /// <summary>Adds a number, a time, a string or anything else that has a text. Null is an empty cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add<T>(T value)
    {
        if (value is long large)
            Put(Kind.Integer, large);
        else if (value is int small)
            Put(Kind.Integer, small);
        else if (value is double real)
            Put(Kind.Double, BitConverter.DoubleToInt64Bits(real));
        else if (value is float single)
            Put(Kind.Single, BitConverter.SingleToInt32Bits(single));
        else if (value is DateTime time)
            Put(Kind.Time, time.ToBinary());
        else if (value is ReadOnlyMemory<char> text)
            AddText(text.Span);
        else
            AddOther(value);
    }

    /// <summary>Adds each of the values, which is quicker than one at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRange<T>(ReadOnlySpan<T> values)
    {
        if (typeof(T) == typeof(long) || typeof(T) == typeof(double))
        {
            ref long first = ref Unsafe.As<T, long>(ref MemoryMarshal.GetReference(values));
            MemoryMarshal.CreateReadOnlySpan(ref first, values.Length)
                .CopyTo(Extend(typeof(T) == typeof(long) ? Kind.Integer : Kind.Double, values.Length));
        }
        else if (typeof(T) == typeof(int) || typeof(T) == typeof(float))
        {
            Span<long> cells = Extend(typeof(T) == typeof(int) ? Kind.Integer : Kind.Single, values.Length);
            for (int k = 0; k < cells.Length; k++)
                cells[k] = Unsafe.BitCast<T, int>(values[k]);
        }
        else
        {
            foreach (T value in values)
                Add(value);
        }
    }

    /// <summary>Adds text that is already in UTF-8.</summary>
    public void AddUtf8(ReadOnlySpan<byte> text)
    {
        Put(Kind.Text, (long)_text.WrittenCount << 32 | (uint)text.Length);
        _text.Write(text);
    }

    internal void Clear()
    {
        _count = 0;
        _text.ResetWrittenCount();
    }

    internal bool IsEmpty(int row) => row >= _count || _kinds[row] == Kind.Text && (int)_cells[row] == 0;

    /// <summary>The cells if there are so many and all are integers; otherwise nothing.</summary>
    internal ReadOnlySpan<long> Integers(int count) =>
        _count < count || _kinds.AsSpan(0, count).ContainsAnyExcept(Kind.Integer) ? [] : _cells.AsSpan(0, count);

    /// <summary>The cell if it is a number; otherwise NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal double Number(int row) => row >= _count ? double.NaN : _kinds[row] switch
    {
        Kind.Integer => _cells[row],
        Kind.Double => BitConverter.Int64BitsToDouble(_cells[row]),
        Kind.Single => AsTyped(BitConverter.Int32BitsToSingle((int)_cells[row])),
        _ => double.NaN,
    };

    /// <summary>The cell's UTC ticks if it is a time.</summary>
    internal long? Time(int row) => row < _count && _kinds[row] == Kind.Time
        ? DateTime.FromBinary(_cells[row]) is var time && time.Kind == DateTimeKind.Local
            ? time.ToUniversalTime().Ticks
            : time.Ticks
        : null;

    /// <summary>The cell as text that is the same in every locale. It lasts until the next call.</summary>
    internal ReadOnlySpan<byte> Text(int row)
    {
        long cell = row < _count ? _cells[row] : 0;
        return (row < _count ? _kinds[row] : Kind.Text) switch
        {
            Kind.Text => _text.WrittenSpan.Slice((int)(cell >> 32), (int)cell),
            Kind.Integer => Formatted(cell),
            Kind.Single => Formatted(BitConverter.Int32BitsToSingle((int)cell)),
            Kind.Double => Formatted(BitConverter.Int64BitsToDouble(cell)),
            _ => Formatted(DateTime.FromBinary(cell), TimeText.Iso),
        };
    }

    /// <summary>The shortest decimal that rounds to this single: 3.7 as it was typed, and not 3.7000000477.</summary>
    private static double AsTyped(float single)
    {
        for (double scale = 1; Math.Abs(single) * scale < 1e6 && scale < 1e15; scale *= 10)
        {
            double rounded = Math.Round(single * scale) / scale;
            if ((float)rounded == single)
                return rounded;
        }
        return double.Parse(single.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }

    private Span<byte> Formatted<T>(T value, string? format = null) where T : IUtf8SpanFormattable
    {
        value.TryFormat(_scratch, out int length, format, CultureInfo.InvariantCulture);
        return _scratch.AsSpan(0, length);
    }

    private void AddOther(object? value)
    {
        if (value is DateTimeOffset time)
        {
            Add(time.UtcDateTime);
            return;
        }
        AddText(value switch
        {
            DateOnly or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
            byte[] bytes => Convert.ToHexString(bytes),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        });
    }

    private void AddText(ReadOnlySpan<char> text) =>
        Put(Kind.Text, (long)_text.WrittenCount << 32 | Encoding.UTF8.GetBytes(text, _text));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Put(Kind kind, long cell)
    {
        if (_count == _cells.Length)
            Grow(1);
        (_kinds[_count], _cells[_count]) = (kind, cell);
        _count++;
    }

    private Span<long> Extend(Kind kind, int count)
    {
        if (_count + count > _cells.Length)
            Grow(count);
        _kinds.AsSpan(_count, count).Fill(kind);
        return _cells.AsSpan((_count += count) - count, count);
    }

    private void Grow(int more)
    {
        Array.Resize(ref _cells, Math.Max(_count + more, 2 * _count));
        Array.Resize(ref _kinds, _cells.Length);
    }
}

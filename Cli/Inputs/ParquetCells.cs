using System.Runtime.CompilerServices;
using System.Text.Unicode;
using Parquet.Data;

namespace GpuSaddle.Cli.Inputs;

/// <summary>One decoded column of a row group, handed out a batch at a time.</summary>
internal interface IParquetCells : IDisposable
{
    void CopyTo(RecordColumn target, int count);
}

/// <param name="data">The values that are not null, and for an optional column a level for each row.</param>
/// <param name="node">The column's part of the schema.</param>
/// <param name="addTime">For dates and timestamps, how to add one of their integers.</param>
internal sealed class ParquetCells<T>(RawColumnData<T> data, ParquetNode node, Action<RecordColumn, long>? addTime)
    : IParquetCells where T : struct
{
    private int _row, _value;

    public void CopyTo(RecordColumn target, int count)
    {
        for (int end = _row + count; _row < end;)
        {
            int run = node.IsOptional && data.DefinitionLevels[_row..end].IndexOf(0) is >= 0 and var at ? at
                : end - _row;
            Add(target, data.Values.Slice(_value, run));
            (_row, _value) = (_row + run, _value + run);
            if (_row < end)
            {
                target.AddUtf8([]);
                _row++;
            }
        }
    }

    public void Dispose() => data.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(RecordColumn target, ReadOnlySpan<T> values)
    {
        if (addTime is null && typeof(T) != typeof(ReadOnlyMemory<byte>))
        {
            target.AddRange(values);
            return;
        }
        foreach (T value in values)
        {
            // Hive and Impala write strings as plain bytes.
            if (value is not ReadOnlyMemory<byte> bytes)
                addTime!(target, value is int small ? small : (long)(object)value);
            else if (node.IsHalf)
                target.Add(ParquetNode.HalfOf(bytes));
            else if (Utf8.IsValid(bytes.Span))
                target.AddUtf8(bytes.Span);
            else
                target.Add(bytes.ToArray());
        }
    }
}

/// <summary>A column of lists or structures, as JSON.</summary>
internal sealed class NestedCells(ParquetNode node) : IParquetCells
{
    public void CopyTo(RecordColumn target, int count)
    {
        for (int row = 0; row < count; row++)
            target.Add(node.NextRow());
    }

    public void Dispose()
    {
    }
}

using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>A pattern on the device, in segments by rows and, through a transposed index, by columns.</summary>
internal sealed class PatternIndex : IDisposable
{
    private readonly Heap _heap;
    private readonly List<DeviceMemory<int>> _memory = [];
    private readonly Segments _rows, _columns;

    public PatternIndex(SparsePattern pattern, Heap heap)
    {
        _heap = heap;
        ReadOnlySpan<int> columnOf = pattern.ColumnIndices.AsSpan(0, pattern.Entries);
        int[] rowOf = new int[pattern.Entries], columnStarts = new int[pattern.Columns + 1];
        for (int row = 0; row < pattern.Rows; row++)
            rowOf.AsSpan(pattern.RowStarts[row]..pattern.RowStarts[row + 1]).Fill(row);
        RowOf = Upload(rowOf);
        _rows = Cut(pattern.RowStarts.AsSpan(0, pattern.Rows + 1), Upload(columnOf), heap.Empty<int>());

        foreach (int column in columnOf)
            columnStarts[column + 1]++;
        for (int column = 0; column < pattern.Columns; column++)
            columnStarts[column + 1] += columnStarts[column];
        int[] next = [.. columnStarts], transposed = new int[pattern.Entries];
        for (int entry = 0; entry < columnOf.Length; entry++)
            transposed[next[columnOf[entry]]++] = entry;
        ArrayView<int> entries = Upload(transposed);
        foreach (ref int entry in transposed.AsSpan())
            entry = rowOf[entry];
        _columns = Cut(columnStarts, Upload(transposed), entries);
    }

    public ArrayView<int> RowOf { get; }

    public ArrayView<int> ColumnOf => _rows.Partners;

    public long Entries => RowOf.Length;

    public Segments Of(Side side) => side == Side.Rows ? _rows : _columns;

    public void Dispose() => _memory.ForEach(memory => memory.Dispose());

    private Segments Cut(ReadOnlySpan<int> lineStarts, ArrayView<int> partners, ArrayView<int> entries)
    {
        int[] firstOfLine = new int[lineStarts.Length];
        List<int> starts = [];
        for (int line = 0; line + 1 < lineStarts.Length; line++)
        {
            for (long start = lineStarts[line]; start < lineStarts[line + 1]; start += Segments.Length)
                starts.Add((int)start);
            firstOfLine[line + 1] = starts.Count;
        }
        return new(Upload(firstOfLine), Upload([.. starts, lineStarts[^1]]), partners, entries);
    }

    private ArrayView<int> Upload(ReadOnlySpan<int> numbers)
    {
        _memory.Add(_heap.Allocate<int>(numbers.Length));
        ArrayView<int> view = _heap.View(_memory[^1].All);
        _heap.Channel.Write(view, numbers);
        return view;
    }
}

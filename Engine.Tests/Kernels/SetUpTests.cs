using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Tests.StandIn;

namespace GpuSaddle.Tests.Kernels;

public sealed class SetUpTests(Emulator emulator) : IClassFixture<Emulator>
{
    private readonly IlgpuDevice _device = new(emulator.Accelerator);

    [Theory]
    [InlineData(300, 20, 9, 7)]
    [InlineData(200, 1, 1, 3)]
    [InlineData(5, 40, 2, 1)]
    public void The_transposed_index_is_a_stable_sort_by_column(int rows, int columns, int perRow, int threads)
    {
        SparsePattern pattern = KernelCounts.Scattered(rows, columns, perRow);
        var transpose = new Transpose(pattern, threads);
        List<(int Row, int Entry)> actual = [];
        transpose.InBands((start, someRows, entries) =>
        {
            Assert.Equal(actual.Count, start);
            actual.AddRange(someRows.ToArray().Zip(entries.ToArray()));
        });
        Assert.Equal(threads, transpose.Shares);
        Assert.Equal(
            from row in Enumerable.Range(0, rows)
            from entry in Enumerable.Range(0, pattern.RowStarts[row + 1]).Skip(pattern.RowStarts[row])
            orderby pattern.ColumnIndices[entry]
            select (row, entry),
            actual);
    }

    [Fact]
    public void Indexing_takes_under_4_bytes_an_entry()
    {
        SparsePattern pattern = KernelCounts.Scattered(4000, 500, 143);
        using var backend = new IlgpuBackend<float>(_device, "test");
        // The first time also takes the pooled memory in which writes wait.
        long Allocated(int _)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            backend.Upload(pattern);
            backend.Read(default, []);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
        Assert.InRange(Enumerable.Range(0, 3).Min(Allocated), 1, 4L * pattern.Entries);
    }

    [Fact]
    public void Small_writes_to_two_slices_in_turn_become_a_few_copies()
    {
        const int Piece = 2048;
        float[] numbers = [.. Enumerable.Range(0, 1500 * Piece)], read = new float[numbers.Length];
        using var backend = new IlgpuBackend<float>(_device, "test");
        Slice<float>[] slices = [backend.Allocate(numbers.Length).All, backend.Allocate(numbers.Length).All];
        for (int start = 0; start < numbers.Length; start += Piece)
            Array.ForEach(slices, slice => backend.Write(slice.Part(start, Piece), numbers.AsSpan(start, Piece)));
        foreach (Slice<float> slice in slices)
        {
            backend.Read(slice, read);
            Assert.True(numbers.AsSpan().SequenceEqual(read));
        }
        Assert.Equal(4, _device.Traffic.Writes);
    }

    [Fact]
    public void A_later_write_wins_and_one_to_freed_memory_is_dropped()
    {
        using var backend = new IlgpuBackend<float>(_device, "test");
        Slice<float> slice = backend.Allocate(4).All;
        backend.Write(slice, [1, 2, 3, 4]);
        backend.Write(slice.Part(1, 2), [5, 6]);
        using (DeviceMemory<float> freed = backend.Allocate(1))
            backend.Write(freed.All, [7]);
        Assert.Equal([1, 5, 6, 4], new Bench<float>(backend, "").Read(slice));
    }
}

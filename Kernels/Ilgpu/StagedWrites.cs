using System.Buffers;
using ILGPU;
using ILGPU.Runtime;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Joins writes that follow on from each other, because every copy to a device waits for it.</summary>
internal sealed class StagedWrites(StagedWrites.Copier copy)
{
    /// <summary>The most bytes that wait for one buffer.</summary>
    public const int Capacity = 8 << 20;

    /// <summary>Values and their weights arrive in turn, so two buffers may be waiting.</summary>
    private const int MostRuns = 2;

    private readonly List<Run> _runs = [];

    public delegate void Copier(ArrayView<byte> target, ReadOnlySpan<byte> source);

    public void Add(ArrayView<byte> target, ReadOnlySpan<byte> source)
    {
        IContiguousArrayView place = target;
        Run? run = _runs.Find(waiting => waiting.Buffer == place.Buffer);
        if (run is null ? _runs.Count == MostRuns : !run.Takes(place.IndexInBytes, source.Length))
        {
            Flush();
            run = null;
        }
        if (run is null)
            _runs.Add(run = new(place.Buffer, place.IndexInBytes));
        source.CopyTo(run.Bytes.AsSpan(run.Length));
        run.Length += source.Length;
    }

    /// <summary>Makes the copies. Call it before the device next uses its memory.</summary>
    public void Flush()
    {
        while (_runs is [.., var run])
        {
            _runs.RemoveAt(_runs.Count - 1);
            if (!run.Buffer.IsDisposed)
                copy(run.Buffer.AsRawArrayView(run.Start, run.Length), run.Bytes.AsSpan(0, run.Length));
            ArrayPool<byte>.Shared.Return(run.Bytes);
        }
    }

    private sealed record Run(MemoryBuffer Buffer, long Start)
    {
        public byte[] Bytes { get; } = ArrayPool<byte>.Shared.Rent(Capacity);

        public int Length { get; set; }

        public bool Takes(long start, int length) => start == Start + Length && Length + length <= Capacity;
    }
}

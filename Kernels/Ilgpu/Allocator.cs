using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;
using ILGPU.Runtime;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Everything that one back end has allocated on a device, so that none of it outlives the back end.</summary>
internal sealed class Allocator(DeviceQueue queue) : IDisposable
{
    private readonly HashSet<MemoryBuffer> _live = [];
    private MemoryBuffer1D<long, Stride1D.Dense>? _nothing;

    public DeviceQueue Queue => queue;

    public IlgpuDevice Device => queue.Device;

    public DeviceMemory<T> Allocate<T>(long length) where T : unmanaged =>
        new Allocation<T>(this, Take<T>(length), length);

    /// <summary>An empty view still needs a buffer behind it to be a kernel's argument.</summary>
    public ArrayView<T> Empty<T>() where T : unmanaged =>
        (_nothing ??= Take<long>(Quad.Length)).View.BaseView.Cast<T>().SubView(0, 0);

    public ArrayView<T> View<T>(Slice<T> slice) where T : unmanaged =>
        slice.IsEmpty ? Empty<T>() : ((Allocation<T>)slice.Memory!).View.SubView(slice.Offset, slice.Length);

    /// <summary>The same numbers in fours. They start on a multiple of four.</summary>
    public ArrayView<Quad<T>> Quads<T>(ArrayView<T> numbers) where T : unmanaged, IFloatingPointIeee754<T> =>
        numbers.Length == 0 ? Empty<Quad<T>>() : numbers.Cast<Quad<T>>();

    public MatrixView<T> View<T>(Block<T> block) where T : unmanaged => new(View(block.Data), Lines.Of(block));

    public MatrixView<T> View<T>(Factors<T> factors, Side side) where T : unmanaged =>
        new(View(factors.All), Lines.Of(factors.Layout, side));

    /// <summary>Rows that start on a multiple of four.</summary>
    public FactorView<T> Quads<T>(Embeddings<T> rows) where T : unmanaged, IFloatingPointIeee754<T> =>
        new(Quads(View(rows.Factors.Data)), View(rows.Biases), rows.Factors.Stride / Quad.Length);

    /// <summary>Lays out so many lines like those of another view: their factors, and then their biases.</summary>
    public FactorView<T> Quads<T>(Slice<T> room, long count, FactorView<T> like)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long factors = count * like.Span * Quad.Length;
        return new(Quads(View(room.Part(0, factors))), View(room.Part(factors, room.Length - factors)), like.Span);
    }

    /// <summary>One side's share of the Cholesky factors: the rows' come first.</summary>
    public Triangles<T> Triangles<T>(Slice<T> factors, Layout layout, Side side) where T : unmanaged
    {
        long each = (long)layout.Rank * layout.Rank, count = layout.Count(side);
        return new(View(factors.Part(side == Side.Rows ? 0 : layout.Rows * each, count * each)), count, layout.Rank);
    }

    public void Dispose()
    {
        foreach (MemoryBuffer buffer in _live)
            Device.Free(buffer);
        _live.Clear();
    }

    private MemoryBuffer1D<T, Stride1D.Dense> Take<T>(long length) where T : unmanaged
    {
        var buffer = queue.Allocate<T>(length);
        _live.Add(buffer);
        return buffer;
    }

    private sealed class Allocation<T>(Allocator allocator, MemoryBuffer1D<T, Stride1D.Dense> buffer, long length)
        : DeviceMemory<T>(length) where T : unmanaged
    {
        public ArrayView<T> View
        {
            get
            {
                ObjectDisposedException.ThrowIf(buffer.IsDisposed, this);
                return buffer.View.BaseView;
            }
        }

        public override void Dispose()
        {
            if (allocator._live.Remove(buffer))
                allocator.Device.Free(buffer);
        }
    }
}

/// <summary>Working memory that only grows, so that after the first iteration none allocates.</summary>
internal sealed class Scratch<T>(Allocator allocator) : IDisposable where T : unmanaged
{
    private Slice<T> _held;

    /// <summary>Whatever an earlier call gave is no longer valid.</summary>
    public Slice<T> TakeSlice(long length)
    {
        if (length > _held.Length)
        {
            Dispose();
            _held = allocator.Allocate<T>(length).All;
        }
        return _held.Part(0, length);
    }

    /// <inheritdoc cref="TakeSlice"/>
    public ArrayView<T> Take(long length) => allocator.View(TakeSlice(length));

    public ArrayView<T> Put(ReadOnlySpan<T> numbers)
    {
        ArrayView<T> view = Take(numbers.Length);
        allocator.Queue.Write(view, numbers);
        return view;
    }

    public void Dispose()
    {
        _held.Memory?.Dispose();
        _held = default;
    }
}

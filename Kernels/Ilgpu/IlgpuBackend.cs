using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>The back end for CUDA, OpenCL and ILGPU's emulator. Many of them may share one device.</summary>
internal sealed class IlgpuBackend<T> : IBackend<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Channel _channel;
    private readonly Heap _heap;
    private readonly Reducer<T> _reducer;
    private readonly Scratch<T> _work;
    private readonly int _threads;
    private T[] _matrix = [];

    /// <summary>The host's <paramref name="threads"/> index patterns.</summary>
    public IlgpuBackend(IlgpuDevice device, string name, int threads = 1)
    {
        (_channel, Name, _threads) = (new(device, name), name, threads);
        _heap = new(_channel);
        (_reducer, _work) = (new(_heap), new(_heap));
    }

    public string Name { get; }

    public int Stride(int rank) => Quad.Padded(rank);

    public DeviceMemory<T> Allocate(long length) => _heap.Allocate<T>(length);

    public void Write(Slice<T> target, ReadOnlySpan<T> source) => _channel.Write(_heap.View(target), source);

    public void Read(Slice<T> source, Span<T> target) => _channel.Read(_heap.View(source), target);

    public ISparse<T> Upload(SparsePattern pattern) =>
        new IlgpuSparse<T>(new(pattern, _heap, _threads), _heap, _reducer, _work);

    public void Fill(Slice<T> target, double value) =>
        _channel.Launch(new FillKernel<T>(_heap.View(target), T.CreateChecked(value)), target.Length);

    public void Randomize(Block<T> target, ulong seed)
    {
        (ArrayView<T> data, Lines lines) = _heap.View(target);
        if (typeof(T) == typeof(float))
            _channel.Launch(new RandomSinglesKernel((ArrayView<float>)(object)data, lines, seed), lines.Size);
        else
            _channel.Launch(new RandomDoublesKernel((ArrayView<double>)(object)data, lines, seed), lines.Size);
    }

    public void Combine(Slice<T> target, ReadOnlySpan<Slice<T>> sources, ReadOnlySpan<double> coefficients) =>
        _channel.Launch(new CombineKernel<T>(_heap.View(target), Pack(sources, coefficients)), target.Length);

    public void Dots(Slice<T> x, ReadOnlySpan<Slice<T>> others, Span<double> results)
    {
        if (others.IsEmpty)
            return;
        Tally<T> tally = _reducer.BeginShared(x.Length, others.Length, others.Length, Adjacent.Lanes);
        _channel.Launch(new DotsKernel<T>(_heap.View(x), Pack(others, []), tally), tally.Lanes * tally.Slots);
        _reducer.End(tally, results);
    }

    public void Product(Slice<T> target, Slice<T> a, Slice<T> b) =>
        _channel.Launch(new ProductKernel<T>(_heap.View(target), _heap.View(a), _heap.View(b)), target.Length);

    public void Reciprocal(Slice<T> target, Slice<T> source, double scale, bool squareRoot) => _channel.Launch(
        new ReciprocalKernel<T>(_heap.View(target), _heap.View(source), squareRoot ? 2 : 1, T.CreateChecked(scale)),
        target.Length);

    public void Grams(ReadOnlySpan<GramTerm<T>> terms, Span<double> results)
    {
        long slots = 0, largest = 0, rows = 0, slot = 0;
        foreach ((Block<T> left, Block<T> right, _) in terms)
        {
            long elements = (long)left.Width * right.Width;
            (slots, largest, rows) = (slots + elements, Math.Max(largest, elements), Math.Max(rows, left.Rows));
        }
        if (slots == 0)
            return;
        Tally<T> tally = _reducer.BeginShared(rows, slots, largest, Adjacent.Slots);
        foreach ((Block<T> left, Block<T> right, Slice<T> weights) in terms)
        {
            long elements = (long)left.Width * right.Width;
            _channel.Launch(
                new GramKernel<T>(_heap.View(left), _heap.View(right), _heap.View(weights), tally, slot),
                tally.Lanes * elements);
            slot += elements;
        }
        _reducer.End(tally, results);
    }

    public void Multiply(Block<T> target, Block<T> source, ReadOnlySpan<double> matrix, bool accumulate)
    {
        if (_matrix.Length < matrix.Length)
            _matrix = new T[matrix.Length];
        for (int i = 0; i < matrix.Length; i++)
            _matrix[i] = T.CreateChecked(matrix[i]);
        ArrayView<T> uploaded = _work.Put(_matrix.AsSpan(0, matrix.Length));
        MatrixView<T> output = _heap.View(target);
        _channel.Launch(
            new MultiplyKernel<T>(output, _heap.View(source), uploaded, accumulate ? 1 : 0), output.Lines.Size);
    }

    public void Precondition(Factors<T> target, Factors<T> source, Side side, in SharedInverse<T> inverse)
    {
        Lines lines = Lines.Of(source.Layout, side);
        if (lines.Size == 0)
            return;
        FactorView<T> input = _heap.Quads(source, side);
        long width = input.Width, order = width * Quad.Length, matrix = order * width, quads = lines.Count * width;
        ArrayView<T> work = _work.Take(((2 * matrix) + width + quads) * Quad.Length);
        ArrayView<Quad<T>> Part(long start, long length) => _heap.Quads(work).SubView(start, length);
        var divided = new FactorView<T>(Part((2 * matrix) + width, quads), _heap.Empty<T>(), width);
        var eigenvalues =
            new Eigenvalues<T>(Part(2 * matrix, width), _heap.View(inverse.Counts), _heap.View(inverse.Shifts));
        _channel.Launch(
            new PadBasisKernel<T>(work, _heap.View(inverse.Basis), _heap.View(inverse.Spectrum), lines, order),
            ((2 * order) + 1) * order);
        _channel.Launch(new ChangeBasisKernel<T>(divided, input, Part(0, matrix), eigenvalues), quads);
        Eigenvalues<T> none = eigenvalues with { Counts = _heap.Empty<T>() };
        _channel.Launch(
            new ChangeBasisKernel<T>(_heap.Quads(target, side), divided, Part(matrix, matrix), none), quads);
    }

    public void SolveRows(Factors<T> target, Factors<T> source, Slice<T> choleskyFactors)
    {
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Triangles<T> factors = _heap.Triangles(choleskyFactors, source.Layout, side);
            ArrayView<T> work = _work.Take(factors.Count * factors.Rank);
            _channel.Launch(
                new SolveKernel<T>(_heap.View(target, side), _heap.View(source.All), factors, work), factors.Count);
        }
    }

    public void Dispose()
    {
        _reducer.Dispose();
        _work.Dispose();
        _heap.Dispose();
    }

    private Bundle<T> Pack(ReadOnlySpan<Slice<T>> vectors, ReadOnlySpan<double> coefficients)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(vectors.Length, IBackend<T>.MaxVectors);
        return new(
            Four(vectors, coefficients, 0), Four(vectors, coefficients, 4),
            Four(vectors, coefficients, 8), Four(vectors, coefficients, 12));
    }

    private Terms<T> Four(ReadOnlySpan<Slice<T>> vectors, ReadOnlySpan<double> coefficients, int k) => new(
        Vector(vectors, k), Vector(vectors, k + 1), Vector(vectors, k + 2), Vector(vectors, k + 3),
        Times(coefficients, k), Times(coefficients, k + 1), Times(coefficients, k + 2), Times(coefficients, k + 3));

    private ArrayView<T> Vector(ReadOnlySpan<Slice<T>> vectors, int k) =>
        _heap.View(k < vectors.Length ? vectors[k] : default);

    private static T Times(ReadOnlySpan<double> coefficients, int k) =>
        k < coefficients.Length ? T.CreateChecked(coefficients[k]) : T.Zero;
}

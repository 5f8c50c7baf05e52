using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>The back end for CUDA, OpenCL and ILGPU's emulator. Many of them may share one device.</summary>
internal sealed class IlgpuBackend<T> : IBackend<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DeviceQueue _queue;
    private readonly Allocator _memory;
    private readonly Reducer<T> _reducer;
    private readonly Scratch<T> _work, _constants;
    private readonly int _threads;

    /// <summary>The host's <paramref name="threads"/> index patterns.</summary>
    public IlgpuBackend(IlgpuDevice device, string name, int threads = 1)
    {
        (_queue, Name, _threads) = (new(device, name), name, threads);
        _memory = new(_queue);
        (_reducer, _work, _constants) = (new(_memory), new(_memory), new(_memory));
    }

    public string Name { get; }

    public int Stride(int rank) => Quad.Padded(rank);

    public DeviceMemory<T> Allocate(long length) => _memory.Allocate<T>(length);

    public void Write(Slice<T> target, ReadOnlySpan<T> source) => _queue.Write(_memory.View(target), source);

    public void Read(Slice<T> source, Span<T> target) => _queue.Read(_memory.View(source), target);

    public ISparse<T> Upload(SparsePattern pattern) =>
        new IlgpuSparse<T>(new(pattern, _memory, _threads), _memory, _reducer, _work);

    public void Fill(Slice<T> target, double value) =>
        _queue.Launch(new FillKernel<T>(_memory.View(target), T.CreateChecked(value)), target.Length);

    public void Randomize(Block<T> target, ulong seed)
    {
        (ArrayView<T> data, Lines lines) = _memory.View(target);
        if (typeof(T) == typeof(float))
            _queue.Launch(new RandomSinglesKernel((ArrayView<float>)(object)data, lines, seed), lines.Size);
        else
            _queue.Launch(new RandomDoublesKernel((ArrayView<double>)(object)data, lines, seed), lines.Size);
    }

    public void Combine(Slice<T> target, ReadOnlySpan<Slice<T>> sources, ReadOnlySpan<double> coefficients) =>
        _queue.Launch(new CombineKernel<T>(_memory.View(target), Pack(sources, coefficients)), target.Length);

    public void Dots(Slice<T> x, ReadOnlySpan<Slice<T>> others, Span<double> results)
    {
        if (others.IsEmpty)
            return;
        PartialSums<T> totals = _reducer.BeginShared(x.Length, others.Length, others.Length, Adjacent.Lanes);
        _queue.Launch(new DotsKernel<T>(_memory.View(x), Pack(others, []), totals), totals.Lanes * totals.Slots);
        _reducer.End(totals, results);
    }

    public void Product(Slice<T> target, Slice<T> a, Slice<T> b) =>
        _queue.Launch(new ProductKernel<T>(_memory.View(target), _memory.View(a), _memory.View(b)), target.Length);

    public void Reciprocal(Slice<T> target, Slice<T> source, double scale, bool squareRoot) => _queue.Launch(
        new ReciprocalKernel<T>(_memory.View(target), _memory.View(source), squareRoot ? 2 : 1, T.CreateChecked(scale)),
        target.Length);

    public void Apply<TFormula>(
        ReadOnlySpan<Embeddings<T>> matrices, ReadOnlySpan<Slice<T>> rows, ReadOnlySpan<double[]> constants,
        Span<double> sums) where TFormula : struct, IFormula
    {
        Block<T> shape = matrices[0].Factors;
        int width = shape.Width + 1;
        var operands = new Operands<T>(
            Operand(matrices, 0), Operand(matrices, 1), Operand(matrices, 2), Operand(matrices, 3), Vector(rows, 0),
            Vector(rows, 1), Put([.. constants.ToArray().SelectMany(list => list[..width])]), shape.Rows, shape.Width,
            shape.Stride);
        PartialSums<T> totals = _reducer.BeginShared(shape.Rows, TFormula.Sums * width, width, Adjacent.Slots);
        _queue.Launch(new FormulaKernel<T, TFormula>(operands, totals), totals.Lanes * width);
        if (TFormula.Sums > 0)
            _reducer.End(totals, sums);
    }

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
        PartialSums<T> totals = _reducer.BeginShared(rows, slots, largest, Adjacent.Slots);
        foreach ((Block<T> left, Block<T> right, Slice<T> weights) in terms)
        {
            long elements = (long)left.Width * right.Width;
            _queue.Launch(
                new GramKernel<T>(_memory.View(left), _memory.View(right), _memory.View(weights), totals, slot),
                totals.Lanes * elements);
            slot += elements;
        }
        _reducer.End(totals, results);
    }

    public void Multiply(Block<T> target, Block<T> source, ReadOnlySpan<double> matrix, bool accumulate)
    {
        ArrayView<T> uploaded = Put(matrix);
        if (target.Data != source.Data)
        {
            Launch(target, source);
            return;
        }
        foreach (LineRange range in LineRange.Split(target.Rows, _memory.Device.BandLines))
        {
            Block<T> rows = range.Of(target), copy = rows with { Data = _work.TakeSlice(rows.Data.Length) };
            Combine(copy.Data, [rows.Data], [1]);
            Launch(rows, copy);
        }

        void Launch(Block<T> to, Block<T> from) => _queue.Launch(
            new MultiplyKernel<T>(_memory.View(to), _memory.View(from), uploaded, accumulate ? 1 : 0),
            (long)to.Rows * to.Width);
    }

    public void Precondition(Factors<T> target, Factors<T> source, Side side, in SharedInverse<T> inverse)
    {
        Lines lines = Lines.Of(source.Layout, side);
        if (lines.Size == 0)
            return;
        long width = _memory.Quads(source[side]).Width, order = width * Quad.Length, matrix = order * width;
        ArrayView<T> padded = _constants.Take(((2 * order) + 1) * order);
        ArrayView<Quad<T>> Part(long start, long length) => _memory.Quads(padded).SubView(start, length);
        _queue.Launch(
            new PadBasisKernel<T>(padded, _memory.View(inverse.Basis), _memory.View(inverse.Spectrum), lines, order),
            padded.Length);
        foreach (LineRange range in LineRange.Split((int)lines.Count, _memory.Device.BandLines))
        {
            long quads = range.Count * width;
            var divided = new FactorView<T>(_memory.Quads(_work.Take(quads * Quad.Length)), _memory.Empty<T>(), width);
            var eigenvalues = new Eigenvalues<T>(
                Part(2 * matrix, width), _memory.View(range.Of(inverse.Counts)),
                _memory.View(range.Of(inverse.Shifts)));
            FactorView<T> input = _memory.Quads(range.Of(source[side])), output = _memory.Quads(range.Of(target[side]));
            _queue.Launch(new ChangeBasisKernel<T>(divided, input, Part(0, matrix), eigenvalues), quads);
            Eigenvalues<T> none = eigenvalues with { Counts = _memory.Empty<T>() };
            _queue.Launch(new ChangeBasisKernel<T>(output, divided, Part(matrix, matrix), none), quads);
        }
    }

    public void SolveRows(Factors<T> target, Factors<T> source, Slice<T> choleskyFactors)
    {
        foreach (Side side in Sides.Both)
        {
            Triangles<T> factors = _memory.Triangles(choleskyFactors, source.Layout, side);
            ArrayView<T> work = _work.Take(factors.Count * factors.Rank);
            _queue.Launch(
                new SolveKernel<T>(_memory.View(target, side), _memory.View(source.All), factors, work), factors.Count);
        }
    }

    public void Dispose()
    {
        _reducer.Dispose();
        _work.Dispose();
        _constants.Dispose();
        _memory.Dispose();
    }

    private ArrayView<T> Put(ReadOnlySpan<double> numbers) =>
        _constants.Put([.. numbers.ToArray().Select(T.CreateChecked)]);

    private Operand<T> Operand(ReadOnlySpan<Embeddings<T>> matrices, int k)
    {
        (Block<T> factors, Slice<T> biases) = k < matrices.Length ? matrices[k] : default;
        return new(_memory.View(factors.Data), _memory.View(biases));
    }

    private VectorList<T> Pack(ReadOnlySpan<Slice<T>> vectors, ReadOnlySpan<double> coefficients)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(vectors.Length, IBackend<T>.MaxVectors);
        return new(
            Four(vectors, coefficients, 0), Four(vectors, coefficients, 4),
            Four(vectors, coefficients, 8), Four(vectors, coefficients, 12));
    }

    private FourVectors<T> Four(ReadOnlySpan<Slice<T>> vectors, ReadOnlySpan<double> coefficients, int k) => new(
        Vector(vectors, k), Vector(vectors, k + 1), Vector(vectors, k + 2), Vector(vectors, k + 3),
        Times(coefficients, k), Times(coefficients, k + 1), Times(coefficients, k + 2), Times(coefficients, k + 3));

    private ArrayView<T> Vector(ReadOnlySpan<Slice<T>> vectors, int k) =>
        _memory.View(k < vectors.Length ? vectors[k] : default);

    private static T Times(ReadOnlySpan<double> coefficients, int k) =>
        k < coefficients.Length ? T.CreateChecked(coefficients[k]) : T.Zero;
}

using System.Numerics;
using System.Runtime.Intrinsics;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The back end for machines without a GPU: threads and vector instructions.</summary>
internal static class SimdBackend
{
    /// <summary>Uses the widest vectors that the processor has, unless 128, 256 or 512 bits are asked for.</summary>
    public static IBackend<T> Create<T>(int threads, int? vectorBits = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        (vectorBits ?? (Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128)) switch
        {
            512 => new SimdBackend<T, Vector512<T>, Ops512<T>>(threads),
            256 => new SimdBackend<T, Vector256<T>, Ops256<T>>(threads),
            128 => new SimdBackend<T, Vector128<T>, Ops128<T>>(threads),
            _ => throw new ArgumentOutOfRangeException(nameof(vectorBits)),
        };
}

/// <summary>The SIMD back end at one vector width.</summary>
internal sealed unsafe class SimdBackend<T, TVector, TOps> : IBackend<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private readonly Allocations _live = [];
    private readonly Workers _workers;
    private readonly VectorKernels<T, TVector, TOps> _vectors;
    private readonly MatrixKernels<T, TVector, TOps> _matrices;

    public SimdBackend(int threads)
    {
        _workers = new(threads);
        _vectors = new(_workers);
        _matrices = new(_workers);
    }

    public string Name => "cpu";

    public int TransferThreads => _workers.Count;

    public int Stride(int rank) => MatrixKernels<T, TVector, TOps>.Stride(rank);

    public DeviceMemory<T> Allocate(long length) => new NativeArray<T>(length, _live);

    public DeviceMemory<T> BorrowTargets(T[] values, double centre, double factor) =>
        new BorrowedTargets<T>(values, centre, factor);

    public void Write(Slice<T> target, ReadOnlySpan<T> source) => source.CopyTo(AsSpan(target));

    public void Read(Slice<T> source, Span<T> target) => AsSpan(source).CopyTo(target);

    public ISparse<T> Upload(SparsePattern pattern) =>
        new SimdSparse<T, TVector, TOps>(this, new(pattern, _workers, _live));

    public void Fill(Slice<T> target, double value) =>
        _vectors.Fill(target.Pointer(), target.Length, T.CreateTruncating(value));

    public void Randomize(Block<T> target, ulong seed) => _vectors.Randomize(target, seed);

    public void Combine(Slice<T> target, ReadOnlySpan<Slice<T>> sources, ReadOnlySpan<double> coefficients) =>
        _vectors.Combine(target, sources, coefficients);

    public void Dots(Slice<T> x, ReadOnlySpan<Slice<T>> others, Span<double> results) =>
        _vectors.Dots(x, others, results);

    public void Product(Slice<T> target, Slice<T> a, Slice<T> b) =>
        _vectors.Product(target.Pointer(), a.Pointer(), b.Pointer(), target.Length);

    public void Reciprocal(Slice<T> target, Slice<T> source, double scale, bool squareRoot) =>
        _vectors.Reciprocal(target.Pointer(), source.Pointer(), target.Length, T.CreateTruncating(scale), squareRoot);

    public void Apply<TFormula>(
        ReadOnlySpan<Embeddings<T>> matrices, ReadOnlySpan<Slice<T>> rows, ReadOnlySpan<double[]> constants,
        Span<double> sums) where TFormula : struct, IFormula
    {
        fixed (T* room = _matrices.Small(FormulaJob<T, TVector, TOps, TFormula>.Room(matrices[0].Factors.Stride)))
            FormulaJob<T, TVector, TOps, TFormula>.Apply(_workers, matrices, rows, constants, sums, room);
    }

    public void Grams(ReadOnlySpan<GramTerm<T>> terms, Span<double> results)
    {
        foreach (GramTerm<T> term in terms)
        {
            int size = term.Left.Width * term.Right.Width;
            _matrices.Gram(term, results[..size]);
            results = results[size..];
        }
    }

    public void Multiply(Block<T> target, Block<T> source, ReadOnlySpan<double> matrix, bool accumulate) =>
        _matrices.Multiply(target, source, matrix, accumulate);

    public void Precondition(Factors<T> target, Factors<T> source, Side side, in SharedInverse<T> inverse)
    {
        Layout layout = source.Layout;
        int parts = Workers.PartsFor((long)layout.Count(side) * (layout.Rank + 8) * (layout.Stride + 8) / 8);
        long scratch = (long)MatrixKernels<T, TVector, TOps>.Chunk * layout.Stride * sizeof(T);
        fixed (T* room = _matrices.Small(PreconditionJob<T, TVector, TOps>.Room(layout)))
            _workers.Run(parts, new PreconditionJob<T, TVector, TOps>(target, source, side, inverse, room), scratch);
    }

    public void SolveRows(Factors<T> target, Factors<T> source, Slice<T> choleskyFactors) =>
        RowGrams<T>.Solve(_workers, target, source, choleskyFactors);

    public void Dispose()
    {
        foreach (IDisposable array in _live.ToArray())
            array.Dispose();
        _workers.Dispose();
    }

    private static Span<T> AsSpan(Slice<T> slice) => new(slice.Pointer(), checked((int)slice.Length));
}

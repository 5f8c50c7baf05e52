using System.Numerics;

namespace GpuSaddle.Kernels;

/// <summary>
/// Dense arithmetic on one device, in one precision, for one thread at a time. Sums are taken in a fixed order, so the
/// same inputs give the same bits. A call that returns numbers makes one read from the device, however many it
/// returns. Empty slices and blocks are allowed everywhere. Disposing frees whatever is still allocated.
/// </summary>
internal interface IBackend<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The most vectors that <see cref="Combine"/> and <see cref="Dots"/> take at once.</summary>
    const int MaxVectors = 16;

    /// <summary>The device as reports name it, such as "cpu" or "cuda:0".</summary>
    string Name { get; }

    /// <summary>How many threads may call <see cref="Read"/> and <see cref="Write"/> at once.</summary>
    int TransferThreads => 1;

    /// <summary>The row stride that this back end needs in a factor matrix of the given rank.</summary>
    int Stride(int rank);

    /// <summary>Allocates zeros.</summary>
    DeviceMemory<T> Allocate(long length);

    /// <summary>
    /// The targets (value − centre) · factor without a copy, for <see cref="ISparse{T}.Bind"/> alone; or null if this
    /// device cannot read the host's memory. The caller leaves the array unchanged, and disposes of the result.
    /// </summary>
    DeviceMemory<T>? BorrowTargets(T[] values, double centre, double factor) => null;

    void Write(Slice<T> target, ReadOnlySpan<T> source);

    void Read(Slice<T> source, Span<T> target);

    /// <summary>Puts the pattern on the device. The caller leaves its arrays unchanged from then on.</summary>
    ISparse<T> Upload(SparsePattern pattern);

    void Fill(Slice<T> target, double value);

    /// <summary>Sets element (i, k) to the standard normal number <c>Gaussian.At(seed, i · Width + k)</c>.</summary>
    void Randomize(Block<T> target, ulong seed);

    /// <summary>target = Σ coefficients[k] · sources[k]. The target may be one of the sources.</summary>
    void Combine(Slice<T> target, ReadOnlySpan<Slice<T>> sources, ReadOnlySpan<double> coefficients);

    /// <summary>results[k] = x · others[k].</summary>
    void Dots(Slice<T> x, ReadOnlySpan<Slice<T>> others, Span<double> results);

    /// <summary>target = a ∘ b. The target may be either source.</summary>
    void Product(Slice<T> target, Slice<T> a, Slice<T> b);

    /// <summary>target = scale / source, or scale / √source; zero wherever the source is not positive.</summary>
    void Reciprocal(Slice<T> target, Slice<T> source, double scale, bool squareRoot);

    /// <summary>
    /// Runs a formula on every component of every row, where a bias is one more component. It may store to the matrices
    /// that it loads. The first matrix gives the shape, which all share that are not the default value.
    /// </summary>
    /// <param name="matrices">What <see cref="ICell{TNumber}.Load"/> reads.</param>
    /// <param name="rows">What <see cref="ICell{TNumber}.Row"/> reads.</param>
    /// <param name="constants">Lists of rank + 1 numbers, the bias's last.</param>
    /// <param name="sums">Receives such a list for each of the formula's sums. Without biases their place is 0.</param>
    void Apply<TFormula>(
        ReadOnlySpan<Embeddings<T>> matrices, ReadOnlySpan<Slice<T>> rows, ReadOnlySpan<double[]> constants,
        Span<double> sums) where TFormula : struct, IFormula;

    /// <summary>Writes each term's product, row-major and without padding, one after another.</summary>
    void Grams(ReadOnlySpan<GramTerm<T>> terms, Span<double> results);

    /// <summary>
    /// target = source · matrix, or += with <paramref name="accumulate"/>. The matrix is row-major, source.Width by
    /// target.Width. The target has this back end's stride. The source has any stride, or else is the target itself.
    /// </summary>
    void Multiply(Block<T> target, Block<T> source, ReadOnlySpan<double> matrix, bool accumulate);

    /// <summary>Applies the inverse to each row of one side of the source, which is not the target.</summary>
    void Precondition(Factors<T> target, Factors<T> source, Side side, in SharedInverse<T> inverse);

    /// <summary>
    /// Solves, for each row on both sides, (its own Gram matrix) · (target row) = (source row), from the factors that
    /// <see cref="ISparse{T}.FactorRowGrams"/> wrote. Biases are not written. The target is not the source.
    /// </summary>
    void SolveRows(Factors<T> target, Factors<T> source, Slice<T> choleskyFactors);
}

/// <summary>
/// Leftᵀ · diag(Weights) · Right, where empty weights are ones. Right has the back end's stride; Left has any.
/// </summary>
internal readonly record struct GramTerm<T>(Block<T> Left, Block<T> Right, Slice<T> Weights = default);

/// <summary>
/// For row i, the matrix Q · diag(1 / (Counts[i] · Spectrum[k] + Shifts[i])) · Qᵀ, with zero in place of the
/// reciprocal of anything that is not positive. It acts on the row's factors followed by its bias, if it has one, so
/// its order d is the rank or the rank plus one. <paramref name="Basis"/> is Q, d × d, row-major and without padding.
/// </summary>
internal readonly record struct SharedInverse<T>(Slice<T> Basis, Slice<T> Spectrum, Slice<T> Counts, Slice<T> Shifts);

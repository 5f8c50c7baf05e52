using System.Numerics;

namespace GpuSaddle.Kernels;

/// <summary>
/// The observed cells Ω in compressed rows: row i holds entries RowStarts[i] to RowStarts[i + 1], in strictly
/// ascending column order. <paramref name="ColumnIndices"/> may be longer than <see cref="Entries"/>.
/// </summary>
internal sealed record SparsePattern(int Rows, int Columns, int[] RowStarts, int[] ColumnIndices)
{
    public int Entries => RowStarts[Rows];

    public int[] RowCounts()
    {
        int[] counts = new int[Rows];
        for (int row = 0; row < counts.Length; row++)
            counts[row] = RowStarts[row + 1] - RowStarts[row];
        return counts;
    }

    /// <summary>The number of entries in each column.</summary>
    public int[] ColumnCounts()
    {
        int[] counts = new int[Columns];
        foreach (int column in ColumnIndices.AsSpan(0, Entries))
            counts[column]++;
        return counts;
    }
}

/// <summary>
/// Passes over a pattern that is on the device. A slice "per entry" is in the pattern's order. The factors in one call
/// share a layout, which may differ from call to call, and an output is never also an input.
/// </summary>
internal interface ISparse<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The sum of a loss over the entries. Empty weights are ones. The caller keeps the slices, and leaves them
    /// unchanged until it has disposed of the result.
    /// </summary>
    ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T>;

    /// <summary>perEntry = (row i of left's U) · (row j of right's V), or += with accumulate. No biases.</summary>
    void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate);

    /// <summary>
    /// With C the sparse matrix of <paramref name="coefficients"/> (ones when empty), adds C · source to a target of
    /// rows, or Cᵀ · source to one of columns. Biases count as one more component.
    /// </summary>
    void Gather(Side side, Slice<T> coefficients, Embeddings<T> source, Embeddings<T> target);

    /// <summary>Adds [C V; Cᵀ U] of the source to the target. At rank zero this is C and Cᵀ times a vector.</summary>
    void Spread(Slice<T> coefficients, Factors<T> source, Factors<T> target)
    {
        Gather(Side.Rows, coefficients, source[Side.Columns], target[Side.Rows]);
        Gather(Side.Columns, coefficients, source[Side.Rows], target[Side.Columns]);
    }

    /// <summary>
    /// For each row i forms Σ_j v_j v_jᵀ + shift · I over its entries, and likewise for each column, and writes the
    /// Cholesky factors for <see cref="IBackend{T}.SolveRows"/>: (rows + columns) · rank² numbers, in an order of the
    /// back end's choosing. A pivot that is not above ε times its diagonal element drops that component from solves.
    /// </summary>
    void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors);
}

/// <summary>
/// F(W) = Σ_Ω ℓ(x_ij) with x_ij = b_i + c_j + u_i · v_j + Offset.
/// </summary>
internal interface ILossSum<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>μ, added to every prediction.</summary>
    double Offset { get; set; }

    /// <summary>One pass: gradient = ∇F(W). A loss that overflows comes back infinite or NaN.</summary>
    PassSums Gradient(Factors<T> point, Factors<T> gradient);

    /// <summary>product = ∇²F(W) D.</summary>
    void HessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product);

    /// <summary>
    /// The coefficients of t to t⁴ in Σ ℓ′ δ + ½ ℓ″ δ², where δ is the change in x_ij from W to W + tD. For a quadratic
    /// loss that is F(W + tD) − F(W) exactly.
    /// </summary>
    Quartic Line(Factors<T> point, Factors<T> direction);

    /// <summary>The same where only one side moves, so that δ is linear in t.</summary>
    Quartic Line(Side side, Factors<T> point, Embeddings<T> move);

    /// <summary>perEntry = ℓ′(x_ij): the residual matrix R.</summary>
    void Slopes(Factors<T> point, Slice<T> perEntry);

    /// <summary>Writes the sum of ℓ″ over each row and each column, as the biases of a vector of rank zero.</summary>
    void CurvatureSums(Factors<T> point, Factors<T> totals);

    /// <summary>
    /// One pass, which moves every row of one side in place. With g_i and H_i the gradient and Hessian of the loss and
    /// the penalty in that row's factors and bias, it takes two steps of conjugate gradients on H_i d = −g_i from zero,
    /// and adds Relaxation · d. The preconditioner is the ridge plus max(n_i, 0) · Squares[k], with zero for the
    /// reciprocal of zero. A step along which H_i is not positive has length zero.
    /// </summary>
    /// <param name="side">The side that moves.</param>
    /// <param name="point">The point.</param>
    /// <param name="step">The penalty, the preconditioner and the relaxation.</param>
    /// <param name="share">
    /// Null unless other processes hold more of these rows' entries. It replaces numbers by their sums over the
    /// processes, and is called three times: for the loss's gradients, its products, and its last curvatures.
    /// </param>
    SweepSums Sweep(Side side, Factors<T> point, in SweepStep<T> step, Action<Slice<T>>? share);
}

/// <summary>Σ ℓ, and Σ ℓ′², which is ‖R‖²_F.</summary>
internal readonly record struct PassSums(double Loss, double SquaredSlopes);

/// <summary>The polynomial C1 t + C2 t² + C3 t³ + C4 t⁴.</summary>
internal readonly record struct Quartic(double C1, double C2, double C3, double C4);

using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Priors;

/// <summary>
/// The coefficients a of one block of features, for all components at once, learned by Bayesian ridge regression. Each
/// component has a precision α, in the units of the prior's own precision.
/// </summary>
/// <param name="regressor">The block.</param>
/// <param name="matrix">F, which this object now owns.</param>
/// <param name="shape">A space of the means' rank.</param>
internal sealed class FeatureRegression<T>(Regressor regressor, FeatureMatrix<T> matrix, FactorSpace<T> shape)
    : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // A block is kept if it fits this many standard deviations better than noise would.
    private const double Significance = 4;

    // α moves at most this many times in one update, and stays within this many times the prior's precision.
    private const double MostChange = 2, LargestPrecision = 1e12;

    // The coefficients start at zero, so until after these steps their size says nothing of α.
    private const int FirstSteps = 2;

    private FactorSpace<T> _shape = shape;
    private Factors<T>? _coefficients;
    private int _steps;

    // How many of the coefficients the data determines, rather than their prior.
    private double[] _determined = [];

    public Regressor Regressor => regressor;

    public FeatureMatrix<T> Matrix => matrix;

    /// <summary>One row for each feature.</summary>
    public Factors<T> Coefficients => _coefficients ??= _shape.AllocateRows(matrix.Features);

    /// <summary>α; null until the block is admitted.</summary>
    public double[]? Precision { get; set; }

    /// <summary>The posterior variance of what the block adds to a typical id's mean, over σ².</summary>
    public double[] Variance { get; private set; } = new double[shape.Rank + 1];

    /// <summary>
    /// A score test, given each id's centred residual r times its length, which is overwritten. Where a feature f has
    /// nothing to do with the residuals, (Σ_i F_if r_i)² averages Σ_i F_if² r_i².
    /// </summary>
    public bool IsSignificant(Factors<T> residuals)
    {
        using Factors<T> scores = _shape.AllocateRows(matrix.Features), expected = _shape.AllocateRows(matrix.Features);
        matrix.MultiplyTransposed(residuals, scores);
        _shape.Backend.Product(residuals.All, residuals.All, residuals.All);
        matrix.MultiplyTransposed(residuals, expected, squared: true);
        double[][] sums = _shape.Sum<Scores>(matrix.Owner, [scores[Side.Rows], expected[Side.Rows]], [], []);
        return sums[0].Zip(sums[1], Exceeds).Contains(true) || Exceeds(sums[0].Sum(), sums[1].Sum());

        static bool Exceeds(double score, double count) => score > count + (Significance * Math.Sqrt(2 * count));
    }

    /// <summary>
    /// Writes the preconditioned direction of descent over the zeros in <paramref name="direction"/>. Returns the slope
    /// and the prior's curvature along it.
    /// </summary>
    /// <param name="residuals">Each id's centred residual times its length.</param>
    /// <param name="weights">Σ_i w_i, for each component.</param>
    /// <param name="direction">One row for each feature.</param>
    public (double[] Slopes, double[] Curvatures) Descend(Factors<T> residuals, double[] weights, Factors<T> direction)
    {
        matrix.MultiplyTransposed(residuals, direction);
        return Precondition(weights, direction);
    }

    /// <summary>Works out <see cref="Variance"/> alone, for coefficients that are past their first steps.</summary>
    public void Weigh(double[] weights)
    {
        using Factors<T> unused = _shape.AllocateRows(matrix.Features);
        Precondition(weights, unused);
        _steps = FirstSteps;
    }

    /// <summary>
    /// Moves each component's coefficients this far along the direction, and then α by MacKay's rule.
    /// </summary>
    public void Move(Factors<T> direction, double[] lengths, double noise)
    {
        double[] squares = _shape.Sum<Advance>(
            matrix.Owner, [Coefficients[Side.Rows], direction[Side.Rows]], [], [lengths])[0];
        if (++_steps <= FirstSteps)
            return;
        Precision = [.. Precision!.Select((alpha, k) => squares[k] > 0
            ? Math.Min(Math.Clamp(noise * _determined[k] / squares[k], alpha / MostChange, alpha * MostChange),
                LargestPrecision)
            : alpha)];
    }

    /// <summary>Follows the means to another rank. A new component starts with no coefficients.</summary>
    public void Rebase(FactorSpace<T> shape, BasisChange change)
    {
        using Factors<T> old = Coefficients;
        _coefficients = (_shape = shape).AllocateRows(matrix.Features);
        change.Apply(shape.Backend, Side.Rows, _coefficients, old);
        Variance = [.. change.Select(Variance), Variance[^1]];
        if (Precision is { } alpha)
            Precision = [.. change.Select(alpha, alpha.SkipLast(1).DefaultIfEmpty(1).Min()), alpha[^1]];
    }

    public void Dispose()
    {
        _coefficients?.Dispose();
        matrix.Dispose();
    }

    private (double[] Slopes, double[] Curvatures) Precondition(double[] weights, Factors<T> direction)
    {
        double[] alpha = Precision!, perMass = [.. weights.Select(weight => weight / matrix.TotalMass)];
        double[][] sums = _shape.Sum<Direction>(
            matrix.Owner, [direction[Side.Rows], Coefficients[Side.Rows]], [matrix.Masses], [alpha, perMass]);
        Variance = [.. sums[2].Select(sum => sum / matrix.TotalMass)];
        _determined = [.. perMass.Zip(sums[2], (a, b) => a * b)];
        return (sums[0], [.. alpha.Zip(sums[1], (a, squares) => a * squares)]);
    }

    /// <summary>Sums each score's square over what is expected of it, and counts the features that occur.</summary>
    internal readonly struct Scores : IFormula
    {
        public static int Sums => 2;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            cell.Add(0, cell.Ratio(cell.Load(0) * cell.Load(0), cell.Load(1)));
            cell.Add(1, cell.Ratio(cell.Load(1), cell.Load(1)));
        }
    }

    /// <summary>With g = Fᵀ r − α a and the diagonal h, stores d = g / h. Sums g d, d² and mass / h.</summary>
    internal readonly struct Direction : IFormula
    {
        public static int Sums => 3;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber a = cell.Load(1), gradient = cell.Load(0) - (cell.Constant(0) * a);
            TNumber inverse = cell.Ratio(cell.Row(1), cell.Constant(0) + (cell.Row(0) * cell.Constant(1)));
            TNumber direction = gradient * inverse;
            cell.Store(0, direction);
            cell.Add(0, gradient * direction);
            cell.Add(1, direction * direction);
            cell.Add(2, cell.Row(0) * inverse);
        }
    }

    /// <summary>a += t d. Sums a².</summary>
    internal readonly struct Advance : IFormula
    {
        public static int Sums => 1;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber a = cell.Load(0) + (cell.Constant(0) * cell.Load(1));
            cell.Store(0, a);
            cell.Add(0, a * a);
        }
    }
}

/// <summary>x += ℓ_i t_k d + c_k.</summary>
internal readonly struct AddScaled : IFormula
{
    public static int Sums => 0;

    [MethodImpl(AggressiveInlining)]
    static void IFormula.At<TNumber, TCell>(ref TCell cell) =>
        cell.Store(0, cell.Load(0) + (cell.Row(0) * cell.Constant(0) * cell.Load(1)) + cell.Constant(1));
}

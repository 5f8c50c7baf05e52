using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// What a mean is regressed on. Id i has told the precision n_i t_k about its u_ik, which has the precision p_k about
/// the mean. So it weighs w = p (1 − shrink) in the regression, where shrink = p / (p + n t).
/// </summary>
/// <param name="Values">u.</param>
/// <param name="Weights">n.</param>
/// <param name="Precision">p.</param>
/// <param name="Information">t.</param>
/// <param name="Correct">
/// Null unless u is a posterior mean under this very prior. Its residual is then p (u − M) rather than w (u − M), and
/// it follows the mean by shrink · ΔM: integrating it out in this way is what lets a few steps do. Given such a move
/// and each component's Σ n move², this says what the regression overlooks along it: the slope of G, which it takes for
/// zero, and how much more the loss curves than those sums suggest.
/// </param>
internal readonly record struct Responses<T>(
    Embeddings<T> Values, Slice<T> Weights, double[] Precision, double[] Information,
    Func<Embeddings<T>, double[], (double Slope, double Curvature)>? Correct = null);

/// <summary>
/// The mean M = c + Σ F a of one side's prior, with a term for each block of features. The intercept c is free, and is
/// integrated out: features that are all positive would otherwise spend every step on their common direction.
/// </summary>
internal sealed class PriorMean<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // A new block is expected to explain this many times less than the prior's variance.
    private const double FirstPrecision = 2;

    private readonly Side _side;
    private readonly List<FeatureRegression<T>> _blocks;
    private FactorSpace<T> _shape;
    private Factors<T> _values;

    /// <param name="cells">The fit's data.</param>
    /// <param name="shape">The fit's space.</param>
    /// <param name="regressors">The blocks of one side; at least one.</param>
    /// <param name="budget">Counts the passes.</param>
    public PriorMean(CellTerm<T> cells, FactorSpace<T> shape, Regressor[] regressors, Budget budget)
    {
        (_side, _shape, Intercept) = (regressors[0].Side, shape, new double[shape.Rank + 1]);
        _blocks = [.. regressors.Select(block => new FeatureRegression<T>(block, new(cells, block, budget), shape))];
        _values = AllocateIds();
    }

    public Embeddings<T> Values => _values[Side.Rows];

    /// <summary>c, for each component.</summary>
    public double[] Intercept { get; private set; }

    /// <summary>The blocks that have been admitted, or have yet to be tested.</summary>
    public IReadOnlyList<FeatureRegression<T>> Blocks => _blocks;

    public IEnumerable<Regressor> Admitted =>
        _blocks.Where(block => block.Precision is not null).Select(block => block.Regressor);

    /// <summary>The posterior variance of a typical id's mean, over σ².</summary>
    public double[] Variance => [.. Intercept.Select((_, k) => _blocks.Sum(block => block.Variance[k]))];

    public IBackend<T> Backend => _shape.Backend;

    /// <summary>
    /// Tests the new blocks, and drops those that fail. Then takes one step of descent for each block.
    /// </summary>
    public void Step(Responses<T> responses, double noise)
    {
        foreach (FeatureRegression<T> block in _blocks.Where(block => block.Precision is null))
        {
            using Factors<T> residuals = Residuals(responses, block, out _, out _);
            if (block.IsSignificant(residuals))
                block.Precision = [.. responses.Precision.Select(precision => FirstPrecision * precision)];
        }
        DropUnadmitted();
        foreach (FeatureRegression<T> block in _blocks)
            Step(responses, block, noise);
    }

    /// <summary>Works out <see cref="Variance"/> for coefficients that were restored, without moving them.</summary>
    public void Weigh(Responses<T> responses)
    {
        double[] weights = Measure(responses)[0];
        foreach (FeatureRegression<T> block in _blocks.Where(block => block.Precision is not null))
            block.Weigh(weights);
    }

    /// <summary>For each component, Σ w, the sum of the residuals, and the sum of each times u − M.</summary>
    public double[][] Measure(Responses<T> responses) => _shape.Sum<ResidualSums>(
        _side, [responses.Values, Values], [responses.Weights], [.. Constants(responses)]);

    /// <summary>Sets M from the intercept and the coefficients.</summary>
    public void Predict(double[] intercept)
    {
        Backend.Fill(_values.All, 0);
        Backend.Apply<AddScaled>([Values], [], [intercept, Intercept = intercept], []);
        foreach (FeatureRegression<T> block in _blocks.Where(block => block.Precision is not null))
        {
            using Factors<T> product = AllocateIds();
            block.Matrix.Multiply(block.Coefficients, product);
            Backend.Apply<AddScaled>(
                [Values, product[Side.Rows]], [block.Matrix.Lengths], [_shape.Ones, new double[intercept.Length]], []);
        }
    }

    public void ShiftBiases(Slice<T> ones, double shift)
    {
        Backend.Combine(Values.Biases, [Values.Biases, ones], [1, shift]);
        Intercept[^1] += shift;
    }

    public void DropUnadmitted()
    {
        foreach (FeatureRegression<T> block in _blocks.FindAll(block => block.Precision is null))
        {
            _blocks.Remove(block);
            block.Dispose();
        }
    }

    /// <summary>Follows a selection of the components.</summary>
    public void Rebase(FactorSpace<T> shape, BasisChange change)
    {
        using (Factors<T> old = _values)
        {
            (_shape, Intercept) = (shape, [.. change.Select(Intercept), Intercept[^1]]);
            change.Apply(Backend, Side.Rows, _values = AllocateIds(), old);
        }
        _blocks.ForEach(block => block.Rebase(shape, change));
    }

    public void Dispose()
    {
        _values.Dispose();
        _blocks.ForEach(block => block.Dispose());
    }

    /// <summary>p, t, and the a and b of the residual (a + b w)(u − M).</summary>
    private double[][] Constants(Responses<T> responses)
    {
        double[] zeros = new double[Intercept.Length];
        return responses.Correct is not null
            ? [responses.Precision, responses.Information, responses.Precision, zeros]
            : [responses.Precision, responses.Information, zeros, _shape.Ones];
    }

    private Factors<T> AllocateIds() => _shape.AllocateRows(_shape.Layout.Count(_side));

    /// <summary>Each id's residual times its length, once the intercept has taken its best step.</summary>
    private Factors<T> Residuals(
        Responses<T> responses, FeatureRegression<T> block, out double[] weights, out double[] shifts)
    {
        double[][] sums = Measure(responses);
        (weights, shifts) = (sums[0], [.. sums[1].Zip(sums[0], Ratio)]);
        Factors<T> residuals = AllocateIds();
        Backend.Apply<CentredResidual>(
            [responses.Values, Values, residuals[Side.Rows]], [responses.Weights, block.Matrix.Lengths],
            [.. Constants(responses), shifts], []);
        return residuals;
    }

    private void Step(Responses<T> responses, FeatureRegression<T> block, double noise)
    {
        using Factors<T> direction = _shape.AllocateRows(block.Matrix.Features);
        using Factors<T> move = Residuals(responses, block, out double[] weights, out double[] shifts);
        var (slopes, curvatures) = block.Descend(move, weights, direction);
        Backend.Fill(move.All, 0);
        block.Matrix.Multiply(direction, move);
        Slice<T>[] rows = [responses.Weights, block.Matrix.Lengths];
        double[][] sums = _shape.Sum<MoveSums>(
            _side, [move[Side.Rows]], rows, [responses.Precision, responses.Information]);

        double[] lengths = new double[weights.Length];
        double gain = 0, share = 1;
        for (int k = 0; k < lengths.Length; k++)
        {
            double centre = Ratio(sums[0][k], weights[k]);
            lengths[k] = Ratio(slopes[k], curvatures[k] + Math.Max(0, sums[1][k] - (centre * sums[0][k])));
            gain += (lengths[k] * slopes[k]) + (shifts[k] * shifts[k] * weights[k]);
            shifts[k] -= lengths[k] * centre;
        }

        if (responses.Correct is { } correct)
        {
            // All components move at once, and may be mending the same errors, which their own regressions cannot see.
            double[] squares = _shape.Sum<ShrunkMove>(
                _side, [move[Side.Rows]], rows, [responses.Precision, responses.Information, lengths, shifts])[0];
            var (slope, curvature) = correct(move[Side.Rows], squares);
            share = Math.Clamp(Ratio(gain - slope, gain + Math.Max(0, curvature)), 0, 1);
            Backend.Apply<Follow>(
                [responses.Values, Values, move[Side.Rows]], rows,
                [[.. responses.Information.Zip(responses.Precision, Ratio)], [.. lengths.Select(_ => share)]], []);
        }
        else
        {
            Backend.Apply<AddScaled>([Values, move[Side.Rows]], [block.Matrix.Lengths], [lengths, shifts], []);
        }
        Intercept = [.. Intercept.Zip(shifts, (intercept, shift) => intercept + (share * shift))];
        block.Move(direction, [.. lengths.Select(length => share * length)], noise);
    }

    private static double Ratio(double a, double b) => b > 0 && double.IsFinite(a / b) ? a / b : 0;
}

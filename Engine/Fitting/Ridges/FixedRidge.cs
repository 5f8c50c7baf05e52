using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;

namespace GpuSaddle.Fitting;

/// <summary>The ridge λ · n^p on the factors of a row or column with n entries, and a constant one on biases.</summary>
internal sealed class FixedRidge<T> : IRidgeSource where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Workspace<T> _work;
    private readonly double _power;
    private readonly double[] _biasPriors;

    public FixedRidge(Workspace<T> work, CellTerm<T> cells, RidgeScaling scaling)
    {
        _work = work;
        _power = scaling switch { RidgeScaling.Constant => 0, RidgeScaling.SqrtCount => 0.5, _ => 1 };
        _biasPriors = !work.Space.Layout.HasBiases ? [0, 0]
            : work.Context.Options.BiasLambda is { } given ? [given, given] : EstimateBiasPriors(work, cells);
        Scales = cells.Margins.Rent();
        foreach (Side side in Sides.Both)
        {
            int[] counts = cells.Cells.Counts(side);
            work.Backend.WriteEach(Scales.Biases(side), i => Math.Pow(Math.Max(1, counts[i]), _power));
        }
    }

    /// <summary>n^p for each row and column, held as biases.</summary>
    public Factors<T> Scales { get; }

    public double? Lambda { get; private set; } = 0;

    public double? NoiseVariance => null;

    /// <summary>Puts the ridge on the workspace's objective. λ is in the user's units.</summary>
    public void Apply(double lambda)
    {
        Lambda = lambda;
        double[] prior = [.. Enumerable.Repeat(lambda / _work.Units.Scale, _work.Space.Rank)];
        foreach (Side side in Sides.Both)
            _work.Objective.Ridge.Set(side, new(prior, _biasPriors[(int)side]), Scales);
        _work.Objective.Balance = lambda > 0 ? 0 : 1;
    }

    public SidePrior Describe(Side side) =>
        new([.. Enumerable.Repeat(Lambda ?? 0, _work.Space.Rank)], _biasPriors[(int)side], new(_power), null);

    /// <summary>
    /// The ratio of the noise's variance φ to the biases' variance τ, by the method of moments. With no biases fitted,
    /// a row of curvature n has a gradient g with E[g²] = n² τ + n φ.
    /// </summary>
    private static double[] EstimateBiasPriors(Workspace<T> work, CellTerm<T> cells)
    {
        FactorSpace<T> margins = cells.Margins;
        Factors<T> zero = margins.RentZero(), gradient = margins.Rent(), scaled = margins.Rent();
        double squares = cells.Gradient(margins, zero, default, gradient).SquaredSlopes;
        Factors<T> counts = cells.Curvatures(margins, zero);
        work.Backend.Reciprocal(scaled.All, counts.All, 1, squareRoot: false);
        work.Backend.Product(scaled.All, scaled.All, gradient.All);
        double[] priors = new double[2];
        foreach (Side side in Sides.Both)
        {
            double total = margins.Dot(side, counts.Biases(side), cells.Ones.Biases(side)), noise = squares / total;
            double moment = margins.Dot(side, scaled.Biases(side), gradient.Biases(side));
            double spread = (moment - (noise * margins.Count(side))) / total;
            // Where the biases seem to have no variance, they are held as firmly as by the average row's own entries.
            double firmest = Math.Max(total / margins.Count(side), 25 * total / cells.Cells.TeamEntries);
            priors[(int)side] = spread * firmest > noise ? noise / spread : firmest;
        }

        margins.Return(zero, gradient, scaled);
        return priors;
    }
}

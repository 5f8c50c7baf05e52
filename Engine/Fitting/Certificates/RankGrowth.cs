using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// Finds the rank that a fixed ridge calls for. Between solves it drops the components that G is no worse without, and
/// adds those along which G curves down. When there are none to add, it tightens the tolerance, until the gap closes.
/// </summary>
internal sealed class RankGrowth<T>(CompletionFit<T> fit, double lambda) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LoosestTolerance = 3e-3, TightestTolerance = 1e-10;
    private const int MostRounds = 100, FewestSteps = 100, MostSteps = 1000;

    // What a change of rank and the start of the next solve take.
    private const int SparePasses = 5;

    private readonly Workspace<T> _work = fit.Work;

    private FitPlan Plan => _work.Context.Plan;

    private Budget Budget => _work.Context.Budget;

    private int Rank => _work.Space.Rank;

    /// <summary>The rank is never grown past this.</summary>
    public static int Cap(Workspace<T> work)
    {
        long rows = work.Space.TeamRows, columns = work.Space.Layout.Columns;
        long most = Math.Min(Math.Min(rows, columns), Array.MaxLength / Math.Max(rows, columns));
        return (int)Math.Min(most, work.Context.Options.Rank ?? Limits.Rank);
    }

    public Outcome Run()
    {
        fit.Fixed.Apply(lambda);
        if (Rank > FitPlan.DefaultRank && Plan.Options is { WarmStart: null, Resume: false })
            Resize(FitPlan.DefaultRank);
        double tolerance = Math.Max(Plan.Tolerance, LoosestTolerance);
        for (int round = 0; round < MostRounds; round++)
        {
            Outcome outcome = _work.Descend(int.MaxValue, tolerance);
            if (outcome.IsCutShort)
                return outcome;
            if (Budget.Exhausted(2 * SparePasses) is { } limit)
                return outcome with { Status = limit, Kind = CertificateKind.None };
            bool settled = tolerance <= Plan.Tolerance && (tolerance <= TightestTolerance || GapIsClosed());
            Prune();
            if (settled)
                break;
            if (Grow(margin: Math.Max(3 * tolerance, Goals.Gap(Plan) / 4)))
                continue;
            if (outcome.Status == FitStatus.Stalled || (tolerance <= Plan.Tolerance && Rank == Cap(_work)))
                break;
            tolerance = tolerance > Plan.Tolerance ? Math.Max(Plan.Tolerance, tolerance / 20) : tolerance / 5;
        }

        return _work.Converge();
    }

    /// <summary>With room to spare, as the certificate will measure it again from another random start.</summary>
    private bool GapIsClosed() => !DualityGap<T>.Exists(_work)
        || !(new DualityGap<T>(_work, fit.Cells).Measure()?.Relative > Goals.Gap(Plan) / 2);

    private void Prune()
    {
        var (left, right, _) = SmallMatrices.Balance(WeightedGram(Side.Rows), WeightedGram(Side.Columns));
        _work.Transform(left, right);
        _work.Iterate.Evaluate();
        Factors<T> removal = _work.Space.RentZero();
        int kept = Rank;
        for (; kept > 1 && Budget.Exhausted(SparePasses) is null; kept--)
        {
            double[] weakest = new double[Rank * Rank];
            weakest[(kept - 1) * (Rank + 1)] = -1;
            foreach (Side side in Sides.Both)
                _work.Backend.Multiply(removal.Matrix(side), _work.Point.Matrix(side), weakest, accumulate: false);
            if (!_work.Iterate.TryStep(removal, step: 1, requiredDecrease: 0))
                break;
        }

        _work.Space.Return(removal);
        Resize(kept);
    }

    /// <summary>Adds the directions whose σ exceeds 1 by the margin. False if there are none, or no room.</summary>
    private bool Grow(double margin)
    {
        int before = Rank, room = Math.Min(Cap(_work) - before, Math.Max(8, before));
        if (room <= 0 || Budget.Exhausted(SparePasses) is not null || FindDirections(margin, room) is not { } found)
            return false;
        using FactorSpace<T> space = found.Space;
        Resize(before + space.Rank);
        Factors<T> direction = _work.Space.RentZero();
        double[] placing = CreateMatrix.Dense(space.Rank, Rank, (i, k) => k == before + i ? 1.0 : 0).ToRowMajorArray();
        foreach (Side side in Sides.Both)
            _work.Backend.Multiply(direction.Matrix(side), found.Columns.Matrix(side), placing, accumulate: false);

        Iterate<Factors<T>> iterate = _work.Iterate;
        iterate.Evaluate();
        double step = iterate.Backtrack(direction, iterate.BestStep(direction, fallback: 1), slope: 0);
        double gradientNorm = _work.Space.Norm(iterate.Gradient);
        _work.Space.Return(direction);
        if (step > 0)
            _work.Log.Record(StepKind.NegativeCurvature, iterate.At.Value, gradientNorm, _work.Solver.Gamma);
        return true;
    }

    /// <summary>Ritz vectors of the residual outside the present components, each as long as √(σ − 1).</summary>
    private (FactorSpace<T> Space, Factors<T> Columns)? FindDirections(double margin, int room)
    {
        using var residual = new ScaledResidual<T>(_work, fit.Cells);
        residual.Deflate();
        var draw = Budget.Draw(Plan.Seed(1), Plan.Options.FailureProbability);
        using var lanczos = new Lanczos<Factors<T>>(residual.Space, residual.Apply, draw.Seed);
        int count = 0, fewest = (int)Math.Min(FewestSteps, residual.Space.Dimension / 2);
        while ((count == 0 ? lanczos.Floor(draw.FailureProbability) < -1 - margin : lanczos.Matrix.Order < fewest)
            && lanczos.Advance(MostSteps, Budget))
        {
            count = Math.Min(room, lanczos.Matrix.CountBelow(-1 - margin));
        }

        if (count == 0)
            return null;
        Tridiagonal matrix = lanczos.Matrix;
        double[][] weights = [.. Enumerable.Range(0, count).Select(matrix.Eigenvector)];
        double[] lengths = [.. Enumerable.Range(0, count).Select(k => Math.Sqrt(-1 - matrix.Eigenvalue(k)))];
        FactorSpace<T> space = _work.Space.With(count, biases: false);
        Factors<T> columns = space.RentZero(), unscaled = residual.Space.Rent();
        lanczos.Replay((j, basis, scale) =>
        {
            residual.Unscale(unscaled, basis);
            double[] shares = [.. weights.Select((vector, k) => vector[j] * scale * lengths[k])];
            foreach (Side side in Sides.Both)
                _work.Backend.Multiply(columns.Matrix(side), unscaled.Matrix(side), shares, accumulate: true);
        });
        return (space, columns);
    }

    /// <summary>Balancing these, rather than UᵀU and VᵀV, makes the ridge least.</summary>
    private Matrix<double> WeightedGram(Side side)
    {
        Block<T> factors = _work.Point.Matrix(side);
        Slice<T> scales = _work.Objective.Ridge.RowScales!.Biases(side);
        return SmallMatrices.Square(_work.Space.Gram(side, factors, factors, scales), Rank);
    }

    private void Resize(int rank)
    {
        _work.Resize(rank);
        fit.Fixed.Apply(lambda);
    }
}

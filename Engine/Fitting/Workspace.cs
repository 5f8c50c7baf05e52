using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// A fit in progress on one device: the point, the objective and the solver. A schedule changes the ridge or the rank
/// between solves.
/// </summary>
internal sealed class Workspace<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double _gradientPerResidual;

    /// <param name="context">The fit.</param>
    /// <param name="space">The shape to start with, which the workspace now owns.</param>
    /// <param name="data">f.</param>
    /// <param name="units">The user's units.</param>
    /// <param name="observations">How many observations f holds, each counted by its weight.</param>
    public Workspace(FitContext context, FactorSpace<T> space, IDataTerm<T> data, Units units, double observations)
    {
        (Context, Units, Log) = (context, units, context.StartLog(units));
        double size = data.TargetSize > 0 ? data.TargetSize : 1;
        (ResidualSize, _gradientPerResidual) = (size, Math.Sqrt(observations * size));
        // σ_r ≤ ‖X‖_F / √r, and the targets are a sample of X.
        double cells = (double)space.TeamRows * space.Layout.Columns;
        double gamma = size * Math.Sqrt(cells / Math.Max(1, space.Rank));
        Open(space, data, context.Options.InitialGamma / units.Scale ?? gamma);
        Goals.Check(this);
    }

    public FitContext Context { get; }

    public Units Units { get; }

    public IterationLog Log { get; }

    public FactorObjective<T> Objective { get; private set; }

    public Iterate<Factors<T>> Iterate { get; private set; }

    public StrictSaddleSolver<Factors<T>> Solver { get; private set; }

    public FactorSpace<T> Space => Objective.Space;

    public IBackend<T> Backend => Space.Backend;

    public Factors<T> Point => Iterate.Point;

    /// <summary>The size of a typical residual: that of the targets, until the noise has been estimated.</summary>
    public double ResidualSize { get; set; }

    /// <summary>‖∇G‖ if the residuals had nothing to do with the factors. Tolerances are shares of it.</summary>
    public double GradientScale => ResidualSize * _gradientPerResidual;

    /// <summary>A stage that prepares the next: it ends after this many steps, or once the gradient is small.</summary>
    public Outcome Descend(int steps, double tolerance) => Solver.Solve(new(tolerance * GradientScale, 0, null, steps));

    /// <summary>The last stage, which ends only when the oracle has been asked.</summary>
    public Outcome Converge() => Solver.Solve(Goals.Final(this));

    /// <summary>
    /// Turns U and V into orthogonal columns of equal norms, greatest first, which leaves UVᵀ as it is. Returns its
    /// singular values.
    /// </summary>
    public double[] Rebalance()
    {
        if (Space.Rank == 0)
            return [];
        var (left, right, values) = SmallMatrices.Balance(Gram(Side.Rows), Gram(Side.Columns));
        Transform(left, right);
        return values;
    }

    /// <summary>UᵀU or VᵀV.</summary>
    public Matrix<double> Gram(Side side) =>
        SmallMatrices.Square(Space.Gram(side, Point.Matrix(side), Point.Matrix(side)), Space.Rank);

    /// <summary>
    /// U ← U · left and V ← V · right. If that changes the rank, the objective is a new one, with no ridge, and every
    /// vector of the old space is gone.
    /// </summary>
    public void Transform(Matrix<double> left, Matrix<double> right)
    {
        FactorObjective<T> old = Objective;
        Factors<T> source = Space.Rent();
        Space.Scale(source, Point, 1);
        if (left.ColumnCount != Space.Rank)
        {
            Iterate.Dispose();
            Space.Trim();
            Open(Space.With(left.ColumnCount, Space.Layout.HasBiases), old.Data, Solver.Gamma);
        }

        foreach (Side side in Sides.Both)
        {
            double[] matrix = (side == Side.Rows ? left : right).ToRowMajorArray();
            Backend.Multiply(Point.Matrix(side), source.Matrix(side), matrix, accumulate: false);
            Backend.Combine(Point.Biases(side), [source.Biases(side)], [1]);
        }

        old.Space.Return(source);
        if (old != Objective)
            Close(old);
    }

    /// <summary>Keeps the leading components, or adds ones that are zero. See <see cref="Transform"/>.</summary>
    public void Resize(int rank)
    {
        Matrix<double> leading = Matrix<double>.Build.DenseIdentity(Space.Rank, rank);
        Transform(leading, leading);
    }

    public void Dispose() => Close(Objective);

    private static void Close(FactorObjective<T> objective)
    {
        objective.Preconditioner.Dispose();
        objective.Space.Dispose();
    }

    [System.Diagnostics.CodeAnalysis.MemberNotNull(nameof(Objective), nameof(Iterate), nameof(Solver))]
    private void Open(FactorSpace<T> space, IDataTerm<T> data, double gamma)
    {
        Objective = new(space, data);
        Iterate = new(Objective, Context.Budget);
        // A learned ridge changes every few steps, so on large data a long memory would cost more than it gives.
        bool brief = Context.Plan is { LearnsRidge: true, Options.Certify: false } && space.Dimension > 1_000_000;
        var rule = Context.Plan.IsReference
            ? new GradientRule<Factors<T>>(Iterate)
            : new QuasiNewtonRule<Factors<T>>(Iterate, brief ? 3 : LbfgsHistory.DefaultMemory);
        Solver = new(Iterate, rule, Log) { Gamma = gamma };
    }
}

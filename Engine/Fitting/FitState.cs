using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// A fit in progress on one device: the point, the prior, the objective and the solver. A schedule changes the prior or
/// the rank between solves.
/// </summary>
internal class FitState<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private Func<FactorObjective<T>, IPreconditioner<T>> _precondition =
        objective => objective.UsualPreconditioner();
    private Func<GradientRule<Factors<T>>>? _createRule;

    /// <param name="context">The fit.</param>
    /// <param name="space">The shape to start with, which the state now owns.</param>
    /// <param name="data">f.</param>
    /// <param name="units">The user's units.</param>
    /// <param name="entries">How many observations f holds.</param>
    public FitState(FitContext context, FactorSpace<T> space, IDataTerm<T> data, Units units, long entries)
    {
        (Context, Units, Log) = (context, units, context.StartLog(units));
        Plan = Planner.Resolve(context.Options, entries);
        Prior = new(space, units);
        (ResidualSize, Weight) = (data.TargetSize > 0 ? data.TargetSize : 1, entries);
        // σ_r ≤ ‖X‖_F / √r, and the targets are a sample of X.
        double cells = (double)space.TeamRows * space.Layout.Columns;
        double gamma = ResidualSize * Math.Sqrt(cells / Math.Max(1, space.Rank));
        Open(space, data, context.Options.InitialGamma / units.Scale ?? gamma, balance: 0);
    }

    public FitContext Context { get; }

    public FitPlan Plan { get; }

    public Budget Budget => Context.Budget;

    public List<string> Warnings => Context.Warnings;

    public Units Units { get; }

    public IterationLog Log { get; }

    public Prior<T> Prior { get; }

    public FactorObjective<T> Objective { get; private set; }

    public Iterate<Factors<T>> Iterate { get; private set; }

    public StrictSaddleSolver<Factors<T>> Solver { get; private set; }

    public FactorSpace<T> Space => Objective.Space;

    public IBackend<T> Backend => Space.Backend;

    public Factors<T> Point => Iterate.Point;

    public int Rank => Space.Rank;

    /// <summary>The rank is never grown past this.</summary>
    public int MostRank
    {
        get
        {
            long rows = Space.TeamRows, columns = Space.Layout.Columns;
            long most = Math.Min(Math.Min(rows, columns), Array.MaxLength / Math.Max(rows, columns));
            return (int)Math.Min(most, Plan.GivenRank ?? Limits.Rank);
        }
    }

    /// <summary>The size of a typical residual: that of the targets, until the noise has been estimated.</summary>
    public double ResidualSize { get; set; }

    /// <summary>How many observations f holds, each counted by its weight.</summary>
    public double Weight { get; set; }

    /// <summary>‖∇G‖ if the residuals had nothing to do with the factors. Tolerances are shares of it.</summary>
    public double GradientScale =>
        ResidualSize * Math.Sqrt(Weight * (Objective.Data.TargetSize is > 0 and var size ? size : 1));

    /// <summary>A stage that prepares the next: it ends after this many steps, or once the gradient is small.</summary>
    public Outcome Descend(int steps, double tolerance) => Solver.Solve(new(tolerance * GradientScale, 0, null, steps));

    /// <summary>Gives every component the precision λ, in the user's units; or at zero, the balance term.</summary>
    public void FixPrior(double lambda, double balance = 1)
    {
        Prior.Fix(lambda);
        Objective.Balance = lambda > 0 || Plan.IsNonNegative ? 0 : balance;
    }

    /// <summary>Uses this kind of preconditioner from now on, at every rank.</summary>
    public void Precondition(Func<FactorObjective<T>, IPreconditioner<T>> create)
    {
        Objective.Preconditioner.Dispose();
        Objective.Preconditioner = (_precondition = create)(Objective);
    }

    /// <summary>Steps by this kind of rule from now on, at every rank.</summary>
    public void StepBy(Func<GradientRule<Factors<T>>> create) =>
        Solver = new(Iterate, (_createRule = create)(), Log) { Gamma = Solver.Gamma };

    /// <summary>
    /// The one way to change the basis or the rank. The prior and the preconditioner follow. At another rank, every
    /// vector of the old space is gone.
    /// </summary>
    public void Rebase(BasisChange change)
    {
        var (old, source) = (Objective, Point);
        if (change.Rank != Rank)
        {
            Iterate.ReleaseGradient();
            Space.Trim();
            old.Preconditioner.Dispose();
            Open(Space.With(change.Rank, Space.Layout.HasBiases), old.Data, Solver.Gamma, old.Balance);
        }
        foreach (Side side in Sides.Both)
            change.Apply(Backend, side, Point, source);
        if (old != Objective)
            old.Space.Dispose();
        Prior.Rebase(Space, change);
    }

    /// <summary>Keeps the leading components, or appends ones that are zero.</summary>
    public void Resize(int rank) => Rebase(BasisChange.Resize(Rank, rank));

    /// <summary>
    /// Turns U and V into orthogonal columns of equal norms, greatest first, which leaves UVᵀ as it is. Returns its
    /// singular values, or only the components' sizes if the fit is interrupted first. Non-negative factors cannot be
    /// turned, so they are only scaled and sorted.
    /// </summary>
    /// <param name="weights">A weight for each row and column in those norms, held as biases; null for ones.</param>
    public double[] Rebalance(Factors<T>? weights = null)
    {
        if (Rank == 0)
            return [];
        Matrix<double> rows = Gram(Side.Rows), columns = Gram(Side.Columns);
        var balance = Plan.IsNonNegative
            ? BalanceEach([.. rows.Diagonal()], [.. columns.Diagonal()])
            : SmallMatrices.UnlessInterrupted(Rank, Budget, Space.Team, () => SmallMatrices.Balance(rows, columns));
        if (balance is not var (left, right, values))
            return [.. rows.Diagonal().Zip(columns.Diagonal(), (a, b) => Math.Sqrt(a * b))];
        Rebase(BasisChange.Rotate(left, right));
        return values;

        Matrix<double> Gram(Side side) => SmallMatrices.Square(
            Space.Gram(side, Point.Matrix(side), Point.Matrix(side), weights?.Biases(side) ?? default), Rank);
    }

    public void Dispose()
    {
        Objective.Preconditioner.Dispose();
        Prior.Dispose();
        Space.Dispose();
    }

    private static (Matrix<double> Left, Matrix<double> Right, double[] Sizes) BalanceEach(double[] a, double[] b)
    {
        int[] order = [.. Enumerable.Range(0, a.Length).OrderByDescending(k => a[k] * b[k])];
        Matrix<double> Sorting(double power) => CreateMatrix.Dense(a.Length, a.Length, (k, place) =>
            k != order[place] ? 0 : a[k] * b[k] > 0 ? Math.Pow(b[k] / a[k], power) : 1);
        return (Sorting(0.25), Sorting(-0.25), [.. order.Select(k => Math.Sqrt(a[k] * b[k]))]);
    }

    [MemberNotNull(nameof(Objective), nameof(Iterate), nameof(Solver))]
    private void Open(FactorSpace<T> space, IDataTerm<T> data, double gamma, double balance)
    {
        Objective = new(space, data, Prior) { Balance = balance };
        Objective.Preconditioner = _precondition(Objective);
        IObjective<Factors<T>> solved = Plan.IsNonNegative ? new NonNegativeObjective<T>(Objective) : Objective;
        Iterate = new(solved, Budget) { LineSearch = Plan.LineSearch };
        GradientRule<Factors<T>> rule = _createRule?.Invoke() ?? (Plan.IsReference
            ? new GradientRule<Factors<T>>(Iterate)
            : new SweepRule<Factors<T>>(Iterate, Plan.Memory(space.Dimension), Plan.HalfSweeps(space.Dimension)));
        Solver = new(Iterate, rule, Log) { Gamma = gamma };
    }
}

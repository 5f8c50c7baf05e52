using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// Damped Gauss-Newton steps by variable projection, for the squared loss under a fixed ridge. A step is worked out on
/// the host, and kept only if it lowers G enough on the fit's device. Unless they were asked for, L-BFGS takes over
/// once they have cost too much.
/// </summary>
internal sealed class GaussNewtonRule<T> : QuasiNewtonRule<Factors<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    // The damping is a share of the mean curvature. It falls by the factor after a success, and rises after a failure.
    private const double FirstDamping = 1e-4, LeastDamping = 1e-13, MostDamping = 1e3, DampingFactor = 10;

    // The least damping of a new objective's first step.
    private const double RestartDamping = 1e-6;

    // The work that steps may do unasked, in which a problem must have room for this many products.
    private const double MostWork = 5e10, FewestProducts = 1000;

    private readonly CompletionState<T> _state;
    private readonly SchurComplement _schur;
    private readonly DampedSystem _system;
    private double _damping = FirstDamping;
    private bool _isProjected;

    public GaussNewtonRule(CompletionState<T> state) : base(state.Iterate)
    {
        _state = state;
        HostSide[] sides = HostSide.Of(state.Term, Space.Layout, state.Context.Threads);
        // No process holds all the entries of a column.
        bool solvesRows = Space.Team.Size > 1 || sides[0].Count >= sides[1].Count;
        _schur = solvesRows ? new(sides[0], sides[1], Space.Team) : new(sides[1], sides[0], Space.Team);
        _system = new(_schur, state.Budget, Space.Team);
    }

    private FactorSpace<T> Space => _state.Space;

    private HostSide[] BothSides => [_schur.Solved, _schur.Kept];

    private bool IsSpent => Iterate.Budget.HostWork > MostWork && !_state.Plan.AsksForGaussNewton;

    /// <summary>Whether the fit can take these steps, and is small enough to take them unasked.</summary>
    public static bool Suits(CompletionState<T> state, int rank) =>
        state is { Cells.Loss.Kind: Loss.Squared, Plan: { IsReference: false, IsNonNegative: false } }
        && FewestProducts * DampedSystem.ProductWork(state.Cells.TeamEntries, rank) <= MostWork;

    public override void Restart()
    {
        foreach (HostSide side in BothSides)
            side.Read(Space.Backend, _state.Prior.RidgeOf(side.Side));
        _damping = Math.Max(_damping, RestartDamping);
        _isProjected = false;
        base.Restart();
    }

    public override double Descend(double firstStep)
    {
        if (IsSpent)
            return base.Descend(firstStep);
        foreach (HostSide side in BothSides)
            side.Read(Space.Backend, Iterate.Point);
        _schur.Project();
        if (!(_isProjected ? TryDampedSteps() : TryHostPoint(slope: 0)))
            return base.Descend(firstStep);
        (_isProjected, LastRule) = (true, StepRule.GaussNewton);
        base.Restart();
        return firstStep;
    }

    private bool TryDampedSteps()
    {
        var (solved, kept) = (_schur.Solved, _schur.Kept);
        double curvature = MeanCurvature();
        double[] gradient = _schur.Gradient(), keptStart = [.. kept.Unknowns], solvedStart = [.. solved.Unknowns];
        for (; _damping <= MostDamping && Iterate.Budget.Exhausted() is null; _damping *= DampingFactor)
        {
            double[] step = _system.Solve(gradient, _damping * curvature);
            HostAlgebra.Add(kept.Unknowns, 1, step);
            _schur.Project();
            if (TryHostPoint(slope: Math.Max(0, -HostAlgebra.Dot(gradient, step))))
            {
                _damping = Math.Max(LeastDamping, _damping / DampingFactor);
                return true;
            }

            keptStart.CopyTo(kept.Unknowns, 0);
            solvedStart.CopyTo(solved.Unknowns, 0);
            _schur.Project();
        }

        _damping = 1;
        return false;
    }

    /// <summary>The mean of B's diagonal, without the ridge.</summary>
    private double MeanCurvature()
    {
        HostSide solved = _schur.Solved;
        double sum = 0;
        for (int line = 0; line < solved.Count; line++)
        {
            double square = HostAlgebra.Dot(solved.Regressors(line), solved.Regressors(line));
            foreach (LineEntry entry in solved.Entries(line))
                sum += entry.Weight * square;
        }

        return Space.Team.Sum(sum) / _schur.Order;
    }

    /// <summary>
    /// Tries the host's point, balanced. That leaves the loss as it is, and takes the ridge or the balance term to its
    /// least, which Gauss-Newton steps would do only slowly.
    /// </summary>
    private bool TryHostPoint(double slope)
    {
        Factors<T> trial = Space.Rent();
        foreach (HostSide side in BothSides)
            side.Write(Space.Backend, trial);
        Matrix<double> Gram(Side side) => SmallMatrices.Square(
            Space.Gram(side, trial.Matrix(side), trial.Matrix(side),
                _state.Prior.Least > 0 ? _state.Prior.Scales.Biases(side) : default), Space.Rank);
        Matrix<double> rows = Gram(Side.Rows), columns = Gram(Side.Columns);
        bool moved = false;
        if (double.IsFinite(rows.Trace() * columns.Trace()))
        {
            var (left, right, _) = SmallMatrices.Balance(rows, columns);
            // A component that changed its sign would spoil the system's old factor.
            double Sign(int k) => left[k, k] < 0 ? -1 : 1;
            Factors<T> direction =
                Space.Rebased(trial, BasisChange.Rotate(left.ScaleColumns(Sign), right.ScaleColumns(Sign)));
            Space.Combine(direction, [direction, Iterate.Point], [1, -1]);
            moved = Iterate.TryStep(direction, 1, Iterate.LineSearch.Eta * slope / 2);
            Space.Return(direction);
        }

        Space.Return(trial);
        return moved;
    }
}

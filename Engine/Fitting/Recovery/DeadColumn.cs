using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// The oracle for a column of W that is zero. There the Hessian is λI + [0 R; Rᵀ 0], with R the residual, so R's top
/// singular pair (σ, u, v) gives the direction [u; −v] and the curvature λ − σ.
/// </summary>
internal sealed class DeadColumn<T>(Workspace<T> work, CellTerm<T> cells) : ICurvatureOracle<Factors<T>>, IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LanczosSteps = 16;

    private readonly FactorSpace<T> _space = work.Space.With(rank: 1, biases: false);
    private Factors<T>? _pair;
    private double _singularValue;
    private int _searches;

    /// <summary>
    /// Estimates σ from below, in one pass and some Hessian products. The pair is kept for <see cref="Probe"/> only
    /// if σ exceeds the threshold, as forming it costs as much again.
    /// </summary>
    /// <param name="live">The singular values of a balanced point, to search outside its columns; or none.</param>
    /// <param name="threshold">The σ above which the pair is wanted.</param>
    public double Search(double[] live, double threshold)
    {
        Budget budget = work.Context.Budget;
        budget.Passes++;
        cells.Sum.Slopes(work.Point, cells.PerEntry);
        Factors<T> projected = _space.Rent();
        using var lanczos = new Lanczos<Factors<T>>(_space, Apply, work.Context.Plan.Seed(100 + _searches++));
        do
            lanczos.Step();
        while (lanczos.Matrix.Order < LanczosSteps && !lanczos.IsComplete && budget.Interrupted() is null);
        _singularValue = Math.Max(0, -lanczos.Matrix.Least);
        if (_singularValue > threshold)
            lanczos.LeastVector(_pair ??= _space.Rent());
        _space.Return(projected);
        return _singularValue;

        void Apply(Factors<T> vector, Factors<T> product)
        {
            budget.HessianProducts++;
            _space.Scale(projected, vector, 1);
            Project(projected, live);
            cells.Spread(_space, cells.PerEntry, projected, product);
            Project(product, live);
        }
    }

    /// <summary>Offers the pair that was last found as the point's last column, which must be zero.</summary>
    public CurvatureEstimate Probe(Iterate<Factors<T>> iterate, double tolerance, Factors<T> direction)
    {
        double[] last = new double[work.Space.Rank];
        last[^1] = 1;
        foreach (Side side in Sides.Both)
            _space.Backend.Multiply(direction.Matrix(side), _pair!.Matrix(side), last, accumulate: false);
        return new(work.Objective.Ridge.Least - _singularValue, double.NegativeInfinity, 0);
    }

    public void Dispose() => _space.Dispose();

    private void Project(Factors<T> vector, double[] live)
    {
        foreach (Side side in live.Length > 0 ? Sides.Both : [])
        {
            double[] shares = _space.Gram(side, vector.Matrix(side), work.Point.Matrix(side));
            for (int k = 0; k < shares.Length; k++)
                shares[k] = live[k] > 0 ? -shares[k] / live[k] : 0;
            _space.Backend.Multiply(vector.Matrix(side), work.Point.Matrix(side), shares, accumulate: true);
        }
    }
}

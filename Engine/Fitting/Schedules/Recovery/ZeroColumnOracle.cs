using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// The oracle for a column of W that is zero. There the Hessian is λI + [0 R; Rᵀ 0], with R the residual, so R's top
/// singular pair (σ, u, v) gives the direction [u; −v] and the curvature λ − σ.
/// </summary>
internal sealed class ZeroColumnOracle<T>(CompletionState<T> state) : ICurvatureOracle<Factors<T>>, IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LanczosSteps = 16;

    private readonly FactorSpace<T> _space = state.Space.With(rank: 1, biases: false);
    private Factors<T>? _pair;
    private double _singularValue;
    private int _searches;

    /// <summary>
    /// Estimates σ from below, in one pass and some Hessian products. The pair is kept for <see cref="Probe"/> only
    /// if σ exceeds the threshold, as forming it costs as much again.
    /// </summary>
    /// <param name="deflate">Whether to search outside the present components.</param>
    /// <param name="threshold">The σ above which the pair is wanted.</param>
    public double Search(bool deflate, double threshold)
    {
        using ResidualOperator<T> residual = state.Residual();
        if (deflate)
            residual.Deflate();
        using var lanczos = residual.Lanczos(state.Plan.SeedOf(RandomStream.NewComponents, _searches++));
        _singularValue = residual.Norm(lanczos, LanczosSteps);
        if (_singularValue > threshold)
            lanczos.LeastVector(_pair ??= _space.Rent());
        return _singularValue;
    }

    /// <summary>Offers the pair that was last found as the point's last column, which must be zero.</summary>
    public CurvatureEstimate Probe(Iterate<Factors<T>> iterate, double tolerance, Factors<T> direction)
    {
        double[] last = new double[state.Rank];
        last[^1] = 1;
        state.Space.Transform(direction, _pair!, last);
        return new(state.Prior.Least - _singularValue, double.NegativeInfinity, 0);
    }

    public void Dispose() => _space.Dispose();
}

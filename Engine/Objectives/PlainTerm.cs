using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Objectives;

/// <summary>An f without biases, for one process and one rank.</summary>
/// <param name="space">The factors that it serves.</param>
internal abstract class PlainTerm<T>(FactorSpace<T> space) : IDataTerm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorSpace<T> _margins = space.With(rank: 0, biases: true);
    private Factors<T>? _curvatures;

    public abstract double Lipschitz { get; }

    /// <summary>The size of a typical cell of the solution.</summary>
    public abstract double TargetSize { get; }

    /// <summary>The mean of f's second derivatives in each cell, which is 1 in the paper's scaling.</summary>
    public abstract double MeanCurvature { get; }

    public bool CountsEveryCell => false;

    protected FactorSpace<T> Space => space;

    public PassSums Gradient(FactorSpace<T> space, Factors<T> point, Factors<T> gradient)
    {
        space.Backend.Fill(gradient.All, 0);
        var (value, squaredSlopes) = AddGradient(point, gradient);
        return new(value, squaredSlopes);
    }

    public void HessianProduct(FactorSpace<T> space, Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        space.Backend.Fill(product.All, 0);
        AddHessianProduct(point, direction, product);
    }

    public abstract Quartic Line(FactorSpace<T> space, Factors<T> point, Factors<T> direction);

    public Factors<T> Curvatures(FactorSpace<T> space, Factors<T> point)
    {
        if (_curvatures is not null)
            return _curvatures;
        _curvatures = _margins.Rent();
        foreach (Side side in Sides.Both)
            space.Backend.WriteEach(_curvatures.Biases(side), index => Curvature(side, index));
        return _curvatures;
    }

    public virtual void Dispose() => _margins.Dispose();

    /// <summary>Adds [∇f V; ∇fᵀ U]. Returns f, and ‖∇f‖²_F or a bound on it.</summary>
    protected abstract (double Value, double SquaredSlopes) AddGradient(Factors<T> point, Factors<T> gradient);

    protected abstract void AddHessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product);

    /// <summary>The sum of f's second derivatives over the cells of one row or column.</summary>
    protected abstract double Curvature(Side side, int index);
}

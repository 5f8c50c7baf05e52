using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>
/// f(UVᵀ): the part of G that holds the data. It serves factors of any rank.
/// </summary>
internal interface IDataTerm<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>L_∇f.</summary>
    double Lipschitz { get; }

    /// <summary>The size of a typical target, which sets the round-off in a residual.</summary>
    double TargetSize { get; }

    /// <summary>True when G also holds ½‖UVᵀ‖²_F, which the objective adds.</summary>
    bool CountsEveryCell { get; }

    /// <summary>gradient = ∇f. The sums' squared slopes are ‖∇f‖²_F, or a bound on it.</summary>
    PassSums Gradient(FactorSpace<T> space, Factors<T> point, Factors<T> gradient);

    void HessianProduct(FactorSpace<T> space, Factors<T> point, Factors<T> direction, Factors<T> product);

    /// <summary>f(W + tD) − f(W), exactly for a quadratic f and from its second-order model otherwise.</summary>
    Quartic Line(FactorSpace<T> space, Factors<T> point, Factors<T> direction);

    /// <summary>
    /// n_i for each row and column, held as biases at rank zero: the sum of f's second derivatives over its cells.
    /// The term keeps the vector.
    /// </summary>
    Factors<T> Curvatures(FactorSpace<T> space, Factors<T> point);
}

namespace GpuSaddle;

/// <summary>
/// A twice differentiable function f of a matrix, which need not be convex. Its derivatives are matrices of the same
/// shape, and are asked for only as products with thin factors, so nothing of that size need be formed. Calls come
/// one at a time. Their arguments may differ in rank and are used again, so do not keep them or change the inputs.
/// </summary>
public interface IMatrixFunction
{
    /// <summary>The rows of X.</summary>
    int Rows { get; }

    /// <summary>The columns of X.</summary>
    int Columns { get; }

    /// <summary>f(X). Infinity or NaN makes the solver try a shorter step.</summary>
    double Value(FactorPair x);

    /// <summary>With M = ∇f(X), adds M · by.V to result.U, and Mᵀ · by.U to result.V.</summary>
    void AddGradientProducts(FactorPair x, FactorPair by, FactorPair result);

    /// <summary>The same for M = ∇²f(X)[direction], the rate at which ∇f changes along the direction.</summary>
    void AddHessianProducts(FactorPair x, FactorPair direction, FactorPair by, FactorPair result);
}

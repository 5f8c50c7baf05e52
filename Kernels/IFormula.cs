using System.Numerics;

namespace GpuSaddle.Kernels;

/// <summary>
/// Arithmetic on component k of row i of a few matrices, written once and compiled into every back end. It must store
/// zero where its matrices and constants are all zero, as they are in the padding.
/// </summary>
internal interface IFormula
{
    /// <summary>The most matrices, numbers for each row, constants and sums that a formula may have.</summary>
    const int MaxMatrices = 4, MaxRowNumbers = 2, MaxConstants = 6, MaxSums = 8;

    /// <summary>How many sums it adds to.</summary>
    static abstract int Sums { get; }

    /// <typeparam name="TNumber">One number, or a vector of neighbouring components.</typeparam>
    /// <typeparam name="TCell">Gives the operands. Every index that it is passed must be a constant.</typeparam>
    static abstract void At<TNumber, TCell>(ref TCell cell)
        where TNumber : unmanaged, IAdditionOperators<TNumber, TNumber, TNumber>,
        ISubtractionOperators<TNumber, TNumber, TNumber>, IMultiplyOperators<TNumber, TNumber, TNumber>
        where TCell : struct, ICell<TNumber>;
}

/// <summary>The operands of a formula at row i and component k.</summary>
internal interface ICell<TNumber>
{
    /// <summary>Element (i, k) of a matrix; zero if that matrix is the default value.</summary>
    TNumber Load(int matrix);

    void Store(int matrix, TNumber value);

    /// <summary>Element i of a slice; one if that slice is empty.</summary>
    TNumber Row(int slice);

    /// <summary>Element k of a list of constants.</summary>
    TNumber Constant(int list);

    /// <summary>Adds to component k of a sum.</summary>
    void Add(int sum, TNumber value);

    /// <summary>a / b where b is positive, and zero elsewhere.</summary>
    TNumber Ratio(TNumber a, TNumber b);
}

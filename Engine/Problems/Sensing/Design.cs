using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>The measurement matrices A_k, as the host holds them.</summary>
internal abstract class Design
{
    protected Design(int rows, int columns)
    {
        if (rows < 1 || columns < 1)
            throw new InputException("The matrix to recover needs at least one row and one column.");
        Energies = [new double[rows], new double[columns]];
    }

    public int Rows => Energies[0].Length;

    public int Columns => Energies[1].Length;

    /// <summary>For each side, the sum of the squares that all the A_k have in each row or column.</summary>
    public double[][] Energies { get; }

    /// <summary>The coefficients that the device holds.</summary>
    public abstract long Entries { get; }

    /// <summary>The working memory that the device needs beside them, in numbers.</summary>
    public abstract long Scratch(int rank);

    public abstract ISensor<T> Upload<T>(FactorSpace<T> space) where T : unmanaged, IFloatingPointIeee754<T>;
}

/// <summary>The linear map A and its adjoint A*(z) = Σ z_k A_k, on the device and in terms of factors.</summary>
internal interface ISensor<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Adds A((left's U)(right's V)ᵀ) to the values.</summary>
    void Measure(Factors<T> left, Factors<T> right, Slice<T> values);

    /// <summary>Adds [A*(z) V; A*(z)ᵀ U] of the source to the target. Returns ‖A*(z)‖²_F, or a bound on it.</summary>
    double AddAdjoint(Slice<T> z, Factors<T> source, Factors<T> target);
}

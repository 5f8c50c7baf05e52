using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>Λ, one number for each unknown, with the outline of it that the preconditioner uses.</summary>
internal sealed class Ridge<T>(FactorSpace<T> space) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RidgeOutline[] _outlines = [new(new double[space.Rank], 0), new(new double[space.Rank], 0)];

    public Factors<T> Values { get; } = space.RentZero();

    /// <summary>What multiplies each row's and column's prior, held as biases; null for ones.</summary>
    public Factors<T>? RowScales { get; private set; }

    /// <summary>A lower bound on the factors' ridge.</summary>
    public double Least => space.Rank == 0 ? 0 : _outlines.Min(outline => outline.Prior.Min());

    public RidgeOutline this[Side side] => _outlines[(int)side];

    /// <summary>Sets Λ_ik = scales_i · Prior[k] on one side. Both sides take the same scales, none below one.</summary>
    public void Set(Side side, RidgeOutline outline, Factors<T> scales)
    {
        space.Backend.Fill(Values.Part(side), 0);
        Add(side, outline, scales);
    }

    /// <summary>As <see cref="Set"/>, on top of what the factors' ridge holds already.</summary>
    public void Add(Side side, RidgeOutline outline, Factors<T> scales)
    {
        (_outlines[(int)side], RowScales) = (outline, scales);
        space.Backend.Multiply(Values.Matrix(side), scales.Biases(side).AsColumn(), outline.Prior, accumulate: true);
        space.Backend.Fill(Values.Biases(side), outline.BiasPrior);
    }
}

/// <summary>One side's ridge in outline: Λ_ik ≈ scale_i · Prior[k] + n_i · PerEntry[k].</summary>
/// <param name="Prior">One number for each component.</param>
/// <param name="BiasPrior">The ridge on each bias.</param>
/// <param name="PerEntry">The mean of what a learned ridge adds for each entry; null under a fixed ridge.</param>
internal sealed record RidgeOutline(double[] Prior, double BiasPrior, double[]? PerEntry = null);

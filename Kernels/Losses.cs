using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels;

/// <summary>
/// A convex loss on one cell, written once and compiled into every back end. ILGPU cannot compile
/// <c>T.CreateChecked</c> or <c>T.Clamp</c>, so constants are built from <c>T.One</c> or held in fields.
/// </summary>
internal interface ILoss<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    LossTerms<T> At(T prediction, T target, T weight);
}

/// <summary>A weighted loss and its first two derivatives in the prediction.</summary>
internal readonly record struct LossTerms<T>(T Value, T Slope, T Curvature) where T : unmanaged;

/// <summary>The functions that losses need. In double precision, a GPU runs polynomials in their place.</summary>
internal static class Elementary
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Exp<T>(T x) where T : unmanaged, IFloatingPointIeee754<T> => T.Exp(x);

    /// <summary>ln(1 + x), for x from 0 to 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T LogOfOnePlus<T>(T x) where T : unmanaged, IFloatingPointIeee754<T> => T.Log(T.One + x);
}

/// <summary>½ w (x − y)².</summary>
internal readonly struct SquaredLoss<T> : ILoss<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LossTerms<T> At(T prediction, T target, T weight)
    {
        T error = prediction - target;
        return new(weight * error * error * (T.One / (T.One + T.One)), weight * error, weight);
    }
}

/// <summary>
/// ½ c (x − y)² − ½ x²: what an observed cell adds to a sum that has counted every cell as a zero. The target given is
/// a signed strength s, with y = 1 if it is positive and 0 otherwise, and c = w (1 + confidence · |s|). So another
/// confidence needs no other data on the device.
/// </summary>
internal readonly struct ImplicitLoss<T>(T confidence) : ILoss<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public T Confidence => confidence;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LossTerms<T> At(T prediction, T target, T weight)
    {
        T error = target > T.Zero ? prediction - T.One : prediction;
        weight *= T.One + (confidence * T.Abs(target));
        T value = ((weight * error * error) - (prediction * prediction)) * (T.One / (T.One + T.One));
        return new(value, (weight * error) - prediction, weight - T.One);
    }
}

/// <summary>w (ln(1 + eˣ) − y x), for y from 0 to 1.</summary>
internal readonly struct LogisticLoss<T> : ILoss<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LossTerms<T> At(T prediction, T target, T weight)
    {
        // Only e^−|x| is taken, which cannot overflow.
        T small = Elementary.Exp(-T.Abs(prediction));
        T large = T.One / (T.One + small);
        T probability = prediction < T.Zero ? small * large : large;
        T value = T.Max(prediction, T.Zero) + Elementary.LogOfOnePlus(small) - (target * prediction);
        return new(weight * value, weight * (probability - target), weight * small * large * large);
    }
}

/// <summary>w (eˣ − y x).</summary>
internal readonly struct PoissonLoss<T> : ILoss<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LossTerms<T> At(T prediction, T target, T weight)
    {
        T rate = Elementary.Exp(prediction);
        return new(weight * (rate - (target * prediction)), weight * (rate - target), weight * rate);
    }
}

/// <summary>The squared loss for errors up to δ, and linear beyond.</summary>
internal readonly struct HuberLoss<T>(T delta) : ILoss<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LossTerms<T> At(T prediction, T target, T weight)
    {
        T error = prediction - target;
        T clipped = T.Max(-delta, T.Min(delta, error));
        T value = clipped * (error - (clipped / (T.One + T.One)));
        return new(weight * value, weight * clipped, T.Abs(error) <= delta ? weight : T.Zero);
    }
}

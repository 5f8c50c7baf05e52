using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

internal static class StartingPoint
{
    /// <summary>
    /// Small random factors. Each row's depend only on its id and the seed, so the start does not change with the
    /// order of the data or the number of processes.
    /// </summary>
    public static void Randomize<T>(Workspace<T> work, Side side, IdMap ids) where T : unmanaged, IFloatingPointIeee754<T>
    {
        double size = Knob.Get("INIT", 0.3) * Math.Sqrt(3 * work.Objective.Data.TargetSize / Math.Max(1, work.Space.Rank));
        ulong seed = work.Context.Plan.Seed(-1 - (int)side);
        work.Backend.WriteRows(work.Point.Matrix(side), (row, values) => Uniform(values, seed ^ StableHash.Of(ids[row]), size));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Uniform<T>(Span<T> values, ulong seed, double size) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int k = 0; k < values.Length; k++)
            values[k] = T.CreateTruncating((long)Gaussian.Hash(seed, k) * (size / long.MaxValue));
    }
}

internal static class Knob
{
    public static double Get(string name, double value) => Environment.GetEnvironmentVariable("K_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value;
}

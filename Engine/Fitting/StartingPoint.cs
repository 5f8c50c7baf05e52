using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>The point that a fit starts from.</summary>
internal static class StartingPoint
{
    /// <summary>
    /// Small random factors. Each row's depend only on its id and the seed, so the start does not change with the
    /// order of the data or the number of processes.
    /// </summary>
    public static void Randomize<T>(Workspace<T> work, EncodedCells cells)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (Side side in Sides.Both)
            work.Backend.WriteRows(work.Point.Matrix(side), RandomRows(work, side, cells.Ids(side), 1));
    }

    /// <summary>
    /// The model's factors and biases, matched by id. What it lacks starts random, and smaller than in a cold start, so
    /// as not to spoil the rest. Returns the number of ids matched.
    /// </summary>
    public static int Load<T>(Workspace<T> work, Side side, IdMap ids, ModelParts model)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ModelSide old = model.Of(side);
        int[] known = [.. ids.Ids.Select(old.Ids.IndexOf)];
        double scale = work.Units.Scale, root = Math.Sqrt(scale);
        double Bias(int row) => known[row] < 0 ? 0 : (old.Biases?[known[row]] ?? 0) / scale;
        var random = RandomRows(work, side, ids, 0.1);
        work.Backend.WriteRows(work.Point.Matrix(side), (row, values) =>
        {
            int shared = known[row] < 0 ? 0 : Math.Min(model.Rank, values.Length);
            if (shared < values.Length)
                random(row, values);
            for (int k = 0; k < shared; k++)
                values[k] = T.CreateTruncating(old.Factors[(known[row] * model.Rank) + k] / root);
        });
        work.Backend.WriteEach(work.Point.Biases(side), Bias);
        return known.Count(index => index >= 0);
    }

    /// <summary>Adds a little of the random start to the point, so that dead components can grow again.</summary>
    public static void Stir<T>(Workspace<T> work, EncodedCells cells) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Factors<T> noise = work.Space.RentZero();
        foreach (Side side in Sides.Both)
            work.Backend.WriteRows(noise.Matrix(side), RandomRows(work, side, cells.Ids(side), 0.1));
        work.Space.Combine(work.Point, [work.Point, noise], [1, 1]);
        work.Space.Return(noise);
    }

    private static Transfers.RowSource<T> RandomRows<T>(Workspace<T> work, Side side, IdMap ids, double share)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double size = share * 0.3 * Math.Sqrt(3 * work.Objective.Data.TargetSize / Math.Max(1, work.Space.Rank));
        ulong seed = work.Context.Plan.Seed(-1 - (int)side);
        return (row, values) => Uniform(values, seed ^ StableHash.Of(ids[row]), size);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Uniform<T>(Span<T> values, ulong seed, double size)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int k = 0; k < values.Length; k++)
            values[k] = T.CreateTruncating((long)Gaussian.Hash(seed, k) * (size / long.MaxValue));
    }
}

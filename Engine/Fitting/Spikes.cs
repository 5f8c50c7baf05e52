using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>
/// Finds rows and columns that have a component to themselves. Their leverage, Σ_k u_ik² / σ_k at a balanced point, is
/// near 1, where that of the others is near rank / rows. Such a spike fits their samples whatever the other cells hold.
/// </summary>
internal sealed class Spikes<T>(Workspace<T> work, EncodedCells cells) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Zeroes the factors of thinly sampled rows and columns that have a spike. True if there were any.</summary>
    /// <param name="values">The singular values of the point, which is balanced.</param>
    public bool Clear(double[] values)
    {
        int cleared = 0;
        foreach (Side side in Sides.Both)
        {
            Block<T> factors = work.Point.Matrix(side);
            double lines = work.Space.Count(side), leverage = Math.Max(0.5, 5 * values.Length / lines);
            foreach (int line in Find(side, values, leverage, fewerThan: cells.TeamEntries / lines))
            {
                work.Backend.Fill(factors.Data.Part((long)line * factors.Stride, factors.Stride), 0);
                cleared++;
            }
        }

        return work.Context.Team.Max(cleared) > 0;
    }

    /// <summary>Whether a component serves one row or column alone, and that has missing cells.</summary>
    /// <param name="values">The singular values of the point, which is balanced.</param>
    public bool LeaveCellsFree(double[] values)
    {
        int found = 0;
        foreach (Side side in Sides.Both)
            found += Find(side, values, 1 - 1e-9, fewerThan: work.Space.Count(side.Other())).Count;
        return work.Context.Team.Max(found) > 0;
    }

    private List<int> Find(Side side, double[] values, double leastLeverage, double fewerThan)
    {
        T[] factors = work.Backend.ReadRows(work.Point.Matrix(side));
        int[] counts = cells.Counts(side);
        List<int> found = [];
        for (int line = 0; line < counts.Length; line++)
        {
            double leverage = 0;
            for (int k = 0; k < values.Length; k++)
            {
                double factor = double.CreateTruncating(factors[(line * values.Length) + k]);
                leverage += values[k] > 0 ? factor * factor / values[k] : 0;
            }

            if (leverage > leastLeverage && counts[line] < fewerThan)
                found.Add(line);
        }

        return found;
    }
}

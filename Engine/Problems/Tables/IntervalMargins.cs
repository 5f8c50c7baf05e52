using MathNet.Numerics.Distributions;

namespace GpuSaddle.Problems;

/// <summary>
/// Conformal intervals. A gap's margin is its spread, times its column's usual ratio of error to spread, times the
/// factor that would have covered the wanted share of the held-out cells.
/// </summary>
internal static class IntervalMargins
{
    /// <summary>A column's ratio is pulled towards the table's by this many cells.</summary>
    private const double PriorCells = 5;

    /// <summary>For each column, the margin for a spread of 1.</summary>
    public static double[] PerSpread(HeldOutCell[] heldOut, int columns, double level)
    {
        static double Ratio(HeldOutCell cell) => Math.Abs(cell.Error) / cell.Spread;
        double usual = heldOut.Average(Ratio);
        double[] sums = new double[columns], counts = new double[columns];
        if (usual == 0)
            return sums;
        Array.Fill(sums, PriorCells * usual);
        Array.Fill(counts, PriorCells);
        foreach (HeldOutCell cell in heldOut)
        {
            sums[cell.Column] += Ratio(cell);
            counts[cell.Column]++;
        }

        // A cell is scored by its column's other cells, as a gap will be.
        double[] scores = [.. heldOut
            .Select(cell => Ratio(cell) * (counts[cell.Column] - 1) / (sums[cell.Column] - Ratio(cell))).Order()];
        double factor = Quantile(scores, level);
        return [.. sums.Zip(counts, (sum, count) => factor * sum / count)];
    }

    /// <summary>
    /// The score that a new one stays within, with at least this chance. Where the scores are too few to reach so far,
    /// the greatest is stretched as a Gaussian's tail would be.
    /// </summary>
    public static double Quantile(double[] ascending, double level)
    {
        static double Deviations(double share) => -Normal.InvCDF(0, 1, (1 - share) / 2);
        int count = ascending.Length, rank = (int)Math.Ceiling(level * (count + 1));
        return rank <= count ? ascending[rank - 1]
            : ascending[^1] * Deviations(level) / Deviations(count / (count + 1.0));
    }
}

using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>
/// Each id's own mean target, shrunk towards the mean of all: what to expect of it with a partner that the model does
/// not know. Under a prior with a mean, a bias no longer says that, since the partners' own means take a share of it.
/// </summary>
/// <param name="Means">One for each id that has entries.</param>
/// <param name="Mean">The mean of all the targets.</param>
/// <param name="Weight">The weight that this mean has in each id's.</param>
internal sealed record Marginals(double[] Means, double Mean, double Weight)
{
    // However alike the ids seem, the mean of all weighs no more than this many entries.
    private const double MostEntries = 1000;

    /// <summary>
    /// This process's share of one side. The weight is the ratio of the variances within and between ids.
    /// </summary>
    public static Marginals Of(EncodedCells cells, Side side, Team team)
    {
        Observations data = cells.Data;
        double[] sums = new double[cells.Ids(side).Count], weights = new double[sums.Length];
        int[] starts = data.Pattern.RowStarts, columns = data.Pattern.ColumnIndices;
        for (int row = 0; row < data.Rows.Count; row++)
        {
            for (int entry = starts[row]; entry < starts[row + 1]; entry++)
            {
                var (target, weight) = cells.UserLoss.Encode(data.Values[entry], data.Weights?[entry] ?? 1);
                int id = side == Side.Rows ? row : columns[entry];
                (sums[id], weights[id]) = (sums[id] + (weight * (target - cells.Mean)), weights[id] + weight);
            }
        }

        var (owners, sharers) = side == Side.Rows ? (team, Team.Solo) : (Team.Solo, team);
        sharers.Sum<double>(sums);
        sharers.Sum<double>(weights);
        double ids = owners.Sum(weights.Count(weight => weight > 0));
        double between = owners.Sum(sums.Zip(weights, (sum, weight) => weight > 0 ? sum * sum / weight : 0).Sum());
        double within = Math.Max(0, (cells.Deviation * cells.Deviation * cells.TotalWeight) - between)
            / Math.Max(1, cells.TeamEntries - ids);
        double spread = (between - (within * ids)) / cells.TotalWeight, most = MostEntries * cells.MeanWeight;
        var prior = new Marginals([], cells.Mean, spread * most > within ? within / spread : most);
        return prior with { Means = [.. sums.Zip(weights, prior.Shrink)] };
    }

    /// <summary>The same for a new id's targets and weights.</summary>
    public double Of((double Target, double Weight)[] entries) =>
        Shrink(entries.Sum(entry => entry.Weight * (entry.Target - Mean)), entries.Sum(entry => entry.Weight));

    private double Shrink(double sum, double weight) => Mean + (weight > 0 ? sum / (weight + Weight) : 0);
}

using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Chooses λ and the confidence of large data on a sample of its users.</summary>
internal static class SampledSearch
{
    // A sample has this many entries, and this many for each item. A larger share than the last would save nothing.
    private const double LeastEntries = 1e6, LeastOfItem = 6, MostShare = 0.5;

    /// <summary>The share of the users to search on; null for all.</summary>
    public static double? ShareOf(EncodedCells cells, Validation validation)
    {
        double entries = Math.Max(LeastEntries, LeastOfItem * cells.Pattern.Columns);
        double share = Math.Max(entries / cells.TeamEntries, validation.RowShare);
        return share <= MostShare ? share : null;
    }

    /// <summary>Runs a search, and starts the whole fit from the items' factors under the settings it chose.</summary>
    /// <param name="whole">The fit.</param>
    /// <param name="plan">Its plan.</param>
    /// <param name="validation">Its slice.</param>
    /// <param name="share">The share of the users.</param>
    /// <param name="comparisons">The comparisons so far.</param>
    /// <param name="search">Chooses settings for the whole data, given a way to compare them.</param>
    public static (ClickSettings Best, bool WasStopped) Run<T>(
        CompletionState<T> whole, ClickPlan plan, Validation validation, double share,
        Dictionary<string, double> comparisons, Func<ClickLead, ClickSettings> search)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitContext context = whole.Context;
        var (data, slice) = validation.Sample(share);
        var cells = new EncodedCells(data, whole.Cells.UserLoss, context.Team, centre: false, rescale: false);
        using var term = new CellTerm<T>(whole.Backend, context.Team, cells);
        using var sample = new CompletionState<T>(context, term, whole.Rank, start: null);
        StartingPoint.Set(sample);
        using var trials = new ClickTrials<T>(sample, plan, slice, comparisons) { Share = share };

        int passes = whole.Budget.Passes;
        ClickSettings best = search(trials.Lead);
        trials.ReturnTo(best);
        if (whole.Budget.Passes > passes && !plan.IsWarmStart)
            HandOver(sample, whole, share, plan, best);
        return (best, trials.WasStopped);
    }

    private static void HandOver<T>(
        CompletionState<T> sample, CompletionState<T> whole, double share, ClickPlan plan, ClickSettings settings)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // At a minimum both sides have the same penalty, and all the users have 1 / share times the sample's.
        whole.Backend.Fill(whole.Point.Part(Side.Rows), 0);
        whole.Backend.Combine(
            whole.Point.Part(Side.Columns), [sample.Point.Part(Side.Columns)], [Math.Pow(share, -0.25)]);

        // A fit that must stop here still gives every user factors.
        if (whole.Budget.Interrupted() is null)
            return;
        whole.Apply(plan, whole.Cells, settings);
        if (whole.Objective.CanSweep)
            whole.Iterate.Sweep((int)Side.Rows, relaxation: 1);
    }
}

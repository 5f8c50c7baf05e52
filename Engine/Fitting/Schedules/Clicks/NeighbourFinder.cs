using GpuSaddle.Neighbours;

namespace GpuSaddle.Fitting;

/// <summary>Builds the tables of neighbours that a fit asks for, and keeps the last in case it is stopped.</summary>
internal sealed class NeighbourFinder(FitContext context, int neighbours)
{
    public ItemNeighbours? Last { get; private set; }

    /// <summary>Null if the fit must stop.</summary>
    public ItemNeighbours? Find(Observations data, ClickSettings settings)
    {
        ItemNeighbours? found = WalkTable.Build(
            settings.ToWalk(neighbours), data, context.Team, context.Threads,
            () => context.Budget.OwnInterruption is not null);
        Last = found ?? Last;
        return found;
    }

    /// <summary>For the last table's data. That is only reweighted if the popularity discount alone differs.</summary>
    public ItemNeighbours? Approximate(Observations data, ClickSettings settings) =>
        Last?.Walk.UserPower == settings.ActivityDiscount
            ? Last.Rediscounted(settings.PopularityDiscount)
            : Find(data, settings);
}

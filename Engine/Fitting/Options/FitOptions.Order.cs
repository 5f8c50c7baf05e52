namespace GpuSaddle;

// The option of a model that uses the order of its clicks.
public sealed partial record FitOptions
{
    /// <summary>
    /// Makes a model of clicks predict what comes next, by recency, transitions, repeats and trends. The observations
    /// must keep their events: see <see cref="ReadOptions.Order"/> and <see cref="Observations.FromEvents"/>.
    /// </summary>
    public EventOrder? Order { get; init; }

    private void CheckOrder()
    {
        if (Order is not { } order)
            return;
        Require(Enum.IsDefined(order), "The order must be by time or by rows.");
        Require(IsForClicks, "The order of events goes only with the implicit loss and the fast method. "
            + $"Give {Setting.Fit(nameof(Loss), Loss.Implicit)}.");
        Require(KeepSeenItems, "The order scores a user by that user's own events, so the model must keep its seen "
            + "items.");
    }
}

namespace GpuSaddle;

// The options of a model of clicks, what they imply, and their checks.
public sealed partial record FitOptions
{
    internal const double MostConfidence = 1e9;

    private const int UsualNeighbours = 200, MostNeighbours = 10_000;

    /// <summary>
    /// How many neighbours each item keeps under implicit feedback; zero for a model of factors alone. Null means 200
    /// where they help on a validation slice, but none beside a <see cref="Lambda"/> unless they are asked for.
    /// </summary>
    public int? Neighbours { get; init; }

    /// <summary>Asks for neighbours where they help, even beside a <see cref="Lambda"/>.</summary>
    public bool AutoNeighbours { get; init; }

    /// <summary>The neighbours' share of each score, from 0 to 1. Null chooses it on a validation slice.</summary>
    public double? Blend { get; init; }

    /// <summary>
    /// A neighbour with m clicks is weighted by m to the minus this power, from 0 to 1. Null chooses it on a validation
    /// slice.
    /// </summary>
    public double? PopularityDiscount { get; init; }

    /// <summary>
    /// A user with n clicks links two items by n to the minus this power, from 0 to 1. Null chooses it on a validation
    /// slice.
    /// </summary>
    public double? ActivityDiscount { get; init; }

    internal RidgeScaling? GivenRidgeScaling { get; private init; }

    /// <summary>True when whichever of the confidence, λ and an automatic rank is left open is validated.</summary>
    internal bool TunesFactors => IsForClicks && (Lambda is null || RidgeScaling == RidgeScaling.Confidence);

    /// <summary>True when an option shapes the neighbours, so that they are kept even where they do not help.</summary>
    internal bool ShapesNeighbours =>
        Neighbours > 0 || Blend > 0 || (PopularityDiscount ?? ActivityDiscount) is not null;

    /// <summary>True when the model would have neighbours where they help, but cannot without its seen items.</summary>
    internal bool ForgoesNeighbours => !KeepSeenItems && WantsNeighbours;

    /// <summary>The most neighbours that an item may keep.</summary>
    internal int NeighbourLimit => KeepSeenItems && WantsNeighbours ? Neighbours ?? UsualNeighbours : 0;

    private bool IsForClicks => Loss == Loss.Implicit && !IsNoiseFree;

    private bool AsksForNeighbours => AutoNeighbours || ShapesNeighbours;

    private bool RefusesNeighbours => Neighbours == 0 || Blend == 0;

    private bool WantsNeighbours => !RefusesNeighbours && (AsksForNeighbours || (IsForClicks && Lambda is null));

    private void CheckClicks()
    {
        Require(Neighbours is null or (>= 0 and <= MostNeighbours),
            $"The number of neighbours must lie between 0 and {MostNeighbours}.");
        Require(Blend is null or (>= 0 and <= 1), "The blend must lie between 0 and 1.");
        Require(PopularityDiscount is null or (>= 0 and <= 1), "The popularity discount must lie between 0 and 1.");
        Require(ActivityDiscount is null or (>= 0 and <= 1), "The activity discount must lie between 0 and 1.");
        Require(!AsksForNeighbours || Loss == Loss.Implicit, "Neighbours go only with the implicit loss.");
        Require(!AutoNeighbours || Neighbours is null, "The neighbours are either automatic or of a given number.");
        Require(!(AsksForNeighbours && RefusesNeighbours),
            "The neighbours are turned off by a zero, so their other options would have no effect.");
        Require(!AsksForNeighbours || KeepSeenItems,
            "Neighbours score a user by that user's own items, so the model must keep its seen items.");
        Require(RidgeScaling != RidgeScaling.Confidence || Loss == Loss.Implicit,
            "The ridge is scaled by confidence only under the implicit loss.");
    }
}

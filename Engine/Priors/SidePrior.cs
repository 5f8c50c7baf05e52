using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Priors;

/// <summary>
/// One side of a prior, as a model keeps it. An id with n entries of weights w_j has, on component k, the precision
/// Precision[k] · Scaling.Of(n) and the damping Σ_j w_j · Damping[k].
/// </summary>
/// <param name="Precision">One number for each component; zeros after exact recovery.</param>
/// <param name="BiasPrecision">The ridge on each bias.</param>
/// <param name="Scaling">How the precision grows with an id's entries.</param>
/// <param name="Variances">The posterior variances, laid out like this side's factors; null unless learned.</param>
internal sealed record SidePrior(double[] Precision, double BiasPrecision, CountScaling Scaling, Reals? Variances)
{
    /// <summary>The biases' posterior variances; null unless learned, and in a file of release 1.0.</summary>
    public Reals? BiasVariances { get; init; }

    /// <summary>
    /// The partners' mean posterior variance. Null unless learned, and in files of releases 1.0 and 1.1, where each
    /// partner's own variance stands for it.
    /// </summary>
    public double[]? Damping { get; init; }

    /// <summary>The maps from features to the prior's mean.</summary>
    public SideFeatures Features { get; init; } = SideFeatures.None;

    /// <summary>
    /// This prior with a damping: its own, or else the mean over the entries of the partners' variances.
    /// </summary>
    public SidePrior Damped(SidePrior partners, int[] partnerCounts)
    {
        if (Damping is not null)
            return this;
        double[] sums = new double[Precision.Length];
        for (int at = 0; at < partners.Variances!.Length; at++)
            sums[at % sums.Length] += partnerCounts[at / sums.Length] * partners.Variances[at];
        double entries = Math.Max(1, partnerCounts.Sum(count => (long)count));
        return this with { Damping = [.. sums.Select(sum => sum / entries)] };
    }

    /// <summary>The prior of all the team's rows, in its first process.</summary>
    public SidePrior Join(Team team) => this with
    {
        Variances = team.Join(Variances),
        BiasVariances = team.Join(BiasVariances),
        Features = Features.Join(team),
    };
}

/// <summary>The factor n^Power · (1 + Slope · n) by which an id's n entries multiply its precision.</summary>
internal readonly record struct CountScaling(double Power, double Slope = 0)
{
    public double Of(int count) => Math.Pow(Math.Max(1, count), Power) * (1 + (Slope * count));
}

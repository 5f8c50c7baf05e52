using GpuSaddle.Models;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>What fold-in found of a new id.</summary>
/// <param name="Id">The id.</param>
/// <param name="Posterior">Its factors and bias; null when it has neither features nor a known partner.</param>
/// <param name="History">Its entries.</param>
internal sealed record Newcomer(string Id, Posterior? Posterior, History History)
{
    /// <summary>A user's events, in a model that uses order.</summary>
    public Sequence Events { get; init; }

    /// <summary>How many entries name a partner that the model does not know.</summary>
    public int UnknownCount { get; init; }

    /// <summary>What in its table of features the model could not use.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>What it has on average, in a model that keeps <see cref="Marginals"/>.</summary>
    public double? Marginal { get; init; }
}

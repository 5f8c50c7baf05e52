using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Serving;

namespace GpuSaddle.Fitting;

/// <summary>Puts neighbours on the scale of the factors of a model whose rows have these observations.</summary>
internal sealed class Blending(FitContext context, Observations data)
{
    private const int Top = 20;
    private const double MeasuredUsers = 500;

    private readonly float[]? _seenWeights = SeenWeights(data, context);

    private readonly int[] _users =
        RowSample.Draw(data, salt: 0, MeasuredUsers / context.Team.Sum(data.Rows.Count), context.Threads);

    // The last factors, which the blends of a search share, and the sum of their top scores.
    private (Scorer Model, double Sum)? _factors;

    /// <summary>The neighbours alone, scaled so that their top lists have the factors' mean score.</summary>
    /// <param name="factors">This process's share of a model without neighbours, with its seen items.</param>
    /// <param name="neighbours">The neighbours.</param>
    public Blend Calibrate(Scorer factors, ItemNeighbours neighbours)
    {
        if (_factors?.Model != factors)
            _factors = (factors, TopScores(factors));
        var unscaled = new Blend(neighbours.Walk, neighbours.Table, _seenWeights, Share: 1, Scale: 1);
        double scale = _factors.Value.Sum / TopScores(factors.With(unscaled));
        return double.IsNormal(scale) ? unscaled with { Scale = scale } : unscaled;
    }

    private static float[]? SeenWeights(Observations data, FitContext context)
    {
        float[]? weights = Clicks.Histories(data, context.Threads).Weights;
        return context.Team.Any(weights is not null) ? weights ?? [.. Enumerable.Repeat(1f, data.Count)] : null;
    }

    private double TopScores(Scorer model)
    {
        var queries = _users.Where(model.Rows.IsTrained).Select(user => model.QueryOf(data.Rows[user], user));
        return context.Team.Sum(
            model.Rank(queries, Top, new() { Threads = context.Threads }, CancellationToken.None)
                .Sum(list => list.Ranked.Sum(entry => Math.Max(0, entry.Score))));
    }
}

using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Puts neighbours on the scale of the factors of a model of these observations.</summary>
internal sealed class Blending(FitContext context, Observations data)
{
    private const int Top = 20;
    private const double MeasuredUsers = 500;

    private readonly float[]? _seenWeights = SeenWeights(data, context.Team);
    private readonly string[] _users = Sample(data, context.Team);

    /// <summary>The neighbours alone, scaled so that their top lists have the factors' mean score.</summary>
    /// <param name="factors">This process's share of a model without neighbours, with its seen items.</param>
    /// <param name="neighbours">The neighbours.</param>
    public Blend Calibrate(Scorer factors, ItemNeighbours neighbours)
    {
        var unscaled = new Blend(neighbours.Walk, neighbours.Table, _seenWeights, Share: 1, Scale: 1);
        double scale = TopScores(factors) / TopScores(factors.With(unscaled));
        return double.IsNormal(scale) ? unscaled with { Scale = scale } : unscaled;
    }

    private static float[]? SeenWeights(Observations data, Team team)
    {
        float[] weights = Clicks.Histories(data).Weights!;
        return team.Any(weights.AsSpan().ContainsAnyExcept(1)) ? weights : null;
    }

    private static string[] Sample(Observations data, Team team)
    {
        double share = MeasuredUsers / team.Sum(data.Rows.Count);
        return [.. data.RowIds.Where(id => StableHash.Of(id) <= share * ulong.MaxValue)];
    }

    private double TopScores(Scorer model)
    {
        var queries = _users.Select(user => model.QueryOf(user, model.Rows.Find(user)));
        return context.Team.Sum(
            model.Rank(queries, Top, new() { Threads = context.Threads }, CancellationToken.None)
                .Where(list => !list.IsFallback).Sum(list => list.Ranked.Sum(entry => Math.Max(0, entry.Score))));
    }
}

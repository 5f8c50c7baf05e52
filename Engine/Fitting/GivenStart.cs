using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Puts the user's own factors at a fit's point.</summary>
internal static class GivenStart
{
    private static readonly Setting Option = Setting.Fit(nameof(FitOptions.InitialFactors));

    /// <param name="state">The fit.</param>
    /// <param name="given">The factors.</param>
    /// <param name="ids">Each side's ids, in a problem that has them.</param>
    public static void Load<T>(FitState<T> state, InitialFactors given, Func<Side, IdMap>? ids = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Refusal(state.Space, given, hasIds: ids is not null) is { } reason)
            throw new InputException(reason);
        double scale = state.Units.Scale, root = Math.Sqrt(scale);
        foreach (Side side in Sides.Both)
        {
            double[,] factors = side == Side.Rows ? given.Factors.U : given.Factors.V;
            int[] places = given.Ids is null
                ? [.. Enumerable.Range(0, factors.GetLength(0))]
                : Match(ids!(side), given.Ids[(int)side], side, state.Space.Team);
            state.Backend.WriteRows(state.Point.Matrix(side), (row, values) =>
            {
                for (int k = 0; k < values.Length; k++)
                    values[k] = T.CreateTruncating(factors[places[row], k] / root);
            });
            state.Backend.WriteEach(
                state.Point.Biases(side), row => (given.Biases?[(int)side][places[row]] ?? 0) / scale);
        }

        if (!double.IsFinite(state.Objective.Evaluate(state.Point, state.Iterate.Gradient).Value))
            throw new InputException($"The objective is not finite at {Option}. Start from smaller factors.");
    }

    private static string? Refusal<T>(FactorSpace<T> space, InitialFactors given, bool hasIds)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (rows, columns) = (given.Factors.U.GetLength(0), given.Factors.V.GetLength(0));
        string matrix = $"{space.TeamRows} × {space.Layout.Columns}";
        return given switch
        {
            { Ids: not null } when !hasIds => $"This problem has no ids, so give {Option} without them.",
            { Ids: null } when space.Team.Size > 1 => $"Processes share the rows by id, so give {Option} with ids.",
            { Ids: null } when (rows, columns) != (space.Layout.Rows, space.Layout.Columns) =>
                $"{Option} makes a {rows} × {columns} matrix, but the problem's is {matrix}.",
            _ when given.Factors.Rank != space.Rank =>
                $"{Option} has rank {given.Factors.Rank}, which is more than a {matrix} matrix can have.",
            { Biases: { } biases } when !space.Layout.HasBiases && biases.Any(side => side.Any(bias => bias != 0)) =>
                $"{Option} has biases, but this model has none. Remove that column.",
            _ => null,
        };
    }

    private static int[] Match(IdMap wanted, IdMap given, Side side, Team team)
    {
        int[] places = [.. wanted.Ids.Select(given.IndexOf)];
        int missing = Array.IndexOf(places, -1);
        if (!team.Any(missing >= 0))
            return places;
        string which = missing >= 0 ? Wording.Quote(wanted[missing]) : "that another process holds";
        throw new InputException($"{Option} has no factors for the {(side == Side.Rows ? "row" : "column")} {which}.");
    }
}

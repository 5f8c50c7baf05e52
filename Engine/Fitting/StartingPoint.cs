using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>The point that a fit starts from.</summary>
internal static class StartingPoint
{
    // A cold start's scores are this share of the targets; what a warm start lacks is smaller again, to spoil nothing.
    private const double ColdShare = 0.3, SmallShare = 0.1;

    /// <summary>
    /// The model to start from, or small random factors. Each row's depend only on its id and the seed, so the start
    /// does not change with the order of the data or the number of processes.
    /// </summary>
    public static void Set<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (state.Start is not { } start)
        {
            if (state.Plan.InitialFactors is { } given)
                GivenStart.Load(state, given, state.Cells.Ids);
            else if (!state.Plan.StartsFromZero)
                Randomize(state, draw: 0);
            return;
        }

        if (state.Space.Team.Sum(Load(state, Side.Rows, start)) + Load(state, Side.Columns, start) == 0)
            throw new InputException("The model to start from shares no row or column id with the data.");
        // A learned μ belongs to the biases around it. Otherwise μ is the data's, and the biases take up the change.
        if (state.Plan is LearnedPlan { HasBiases: true } && start.Rows.Biases is not null)
            state.Term.Offset = start.Offset;
        ShrinkIfDiverged(state);
    }

    /// <summary>Replaces the factors by the random start of this number.</summary>
    public static void Randomize<T>(CompletionState<T> state, int draw) where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (Side side in RandomSides(state))
            state.Backend.WriteRows(state.Point.Matrix(side), RandomRows(state, side, 1, draw), concurrent: true);
    }

    /// <summary>
    /// Draws the point back if Poisson's exponential has run away there. An update of the prior moves it by a quadratic
    /// model of the loss, and a warm start brings scores for cells that its model never saw.
    /// </summary>
    public static void ShrinkIfDiverged<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (state.Cells.Loss.Kind == Loss.Poisson && state.Budget.Exhausted(3) is null)
            state.Iterate.Retreat();
    }

    /// <summary>Where each id of one side stands in the model to start from, or −1.</summary>
    public static int[] Places<T>(CompletionState<T> state, Side side) where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. state.Cells.Ids(side).Ids.Select(state.Start!.Of(side).Ids.IndexOf)];

    /// <summary>Adds a little of the random start to the point, so that dead components can grow again.</summary>
    public static void Perturb<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (Side side in RandomSides(state))
        {
            using Factors<T> noise = state.Space.AllocateRows(state.Space.Layout.Count(side));
            state.Backend.WriteRows(noise.U, RandomRows(state, side, SmallShare), concurrent: true);
            Slice<T> factors = state.Point.Matrix(side).Data;
            state.Backend.Combine(factors, [factors, noise.U.Data], [1, 1]);
        }
    }

    /// <summary>The model's factors and biases, matched by id. Returns the number of ids matched.</summary>
    private static int Load<T>(CompletionState<T> state, Side side, ModelParts model)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ModelSide old = model.Of(side);
        int[] known = Places(state, side);
        double scale = state.Units.Scale, root = Math.Sqrt(scale);
        double Bias(int row) => known[row] < 0 ? 0 : (old.Biases?[known[row]] ?? 0) / scale;
        var random = RandomRows(state, side, SmallShare);
        state.Backend.WriteRows(state.Point.Matrix(side), (row, values) =>
        {
            int shared = known[row] < 0 ? 0 : Math.Min(model.Rank, values.Length);
            if (shared < values.Length)
                random(row, values);
            for (int k = 0; k < shared; k++)
                values[k] = T.CreateTruncating(old.Factors[(known[row] * model.Rank) + k] / root);
        });
        state.Backend.WriteEach(state.Point.Biases(side), Bias);
        return known.Count(index => index >= 0);
    }

    /// <summary>A sweep starts by solving for the rows, so noise in them would only have to be removed.</summary>
    private static ReadOnlySpan<Side> RandomSides<T>(CompletionState<T> state)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        state.Cells.Loss.IsQuadratic && state.Plan is { MaySweep: true } and not FixedPlan { Lambda: 0 }
            ? [Side.Columns]
            : Sides.Both;

    private static Transfers.RowSource<T> RandomRows<T>(
        CompletionState<T> state, Side side, double share, int draw = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        IdMap ids = state.Cells.Ids(side);
        double size = share * ColdShare * Math.Sqrt(3 * state.Term.TargetSize / Math.Max(1, state.Rank));
        ulong seed = state.Plan.SeedOf(side == Side.Rows ? RandomStream.RowStart : RandomStream.ColumnStart);
        seed = draw == 0 ? seed : Gaussian.Hash(seed, draw);
        int droppedSignBits = state.Plan.IsNonNegative ? 1 : 0;
        return (row, values) => Uniform(values, seed ^ ids.HashOf(row), size, droppedSignBits);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Uniform<T>(Span<T> values, ulong seed, double size, int droppedSignBits)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int k = 0; k < values.Length; k++)
            values[k] = T.CreateTruncating((long)(Gaussian.Hash(seed, k) >> droppedSignBits) * (size / long.MaxValue));
    }
}

using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Evaluating;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle.Fitting;

/// <summary>The two parts of the validated users. The first, a quarter of them, often settles a comparison.</summary>
internal enum TrialUsers
{
    First,
    Rest,
}

/// <summary>
/// Judges a fit's point by the lists that it gives the validated users. Only their factors and the items' are read from
/// the device, into the same arrays each time.
/// </summary>
internal sealed class TrialLists<T>(CompletionState<T> state, Validation validation) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Longer than the lists that people are shown, because its score is less noisy.
    private const int ListLength = 50;
    private const int NumbersAtOnce = 16_384;

    private readonly Observations[] _held = Split(validation.Held);
    private readonly T[][] _factors = [[], []];

    // The blends of one point share its search of the catalogue.
    private readonly Dictionary<int, int[]> _leaders = [];

    /// <summary>A model of the validated users at the present point. The last one is then of no use.</summary>
    public Scorer Read()
    {
        _leaders.Clear();
        Observations users = validation.Training;
        return new(new ModelParts(
            state.Rank,
            SideOf(Side.Rows, users.Rows, users.Pattern.RowCounts(), place => validation.Rows[place]),
            SideOf(Side.Columns, users.Columns, state.Cells.Counts(Side.Columns), place => place),
            state.Cells.UserLoss, Offset: 0, MeanScore: 0, Range: null, users.Pattern));
    }

    /// <summary>How well that model, or a blend of it, lists the slice's items, for each user who has any.</summary>
    public double[] Scores(Scorer model, TrialUsers users)
    {
        FitContext context = state.Context;
        var lists = new EvaluateOptions { Top = ListLength, Threads = context.Threads, Device = context.ListDevice };
        var evaluator = new ListEvaluator(new(model, _held[(int)users], lists.Threads), lists) { Leaders = _leaders };
        double[] scores = evaluator.Ndcgs();
        context.Warnings.AddRange([.. evaluator.DeviceWarnings.Except(context.Warnings)]);
        return scores;
    }

    /// <summary>By how many standard errors some scores beat others, user by user, over the whole team.</summary>
    public double ZScore(double[] scores, double[] rivals)
    {
        double[] gains = [.. scores.Zip(rivals, (own, other) => own - other)];
        Span<double> sums = [gains.Sum(), gains.Sum(gain => gain * gain)];
        state.Space.Team.Sum(sums);
        return sums[1] > 0 ? sums[0] / Math.Sqrt(sums[1]) : 0;
    }

    public void Dispose() => Array.ForEach(_factors, HostMemory.Release);

    private static Observations[] Split(Observations held)
    {
        bool[] isFirst = held.Mark(salt: 0, (user, _) => user % 4 == 0);
        return [held.Subset(isFirst, true), held.Subset(isFirst, false)];
    }

    /// <summary>The side of some ids, whose rows on the device are in ascending order.</summary>
    private ModelSide SideOf(Side side, IdMap ids, int[] counts, Func<int, int> rowOf)
    {
        var (numbers, _, rank, stride) = state.Point.Matrix(side);
        ref T[] factors = ref _factors[(int)side];
        if (factors.Length != ids.Count * rank)
        {
            HostMemory.Release(factors);
            factors = HostMemory.LargeArray<T>(ids.Count * rank);
        }

        var buffer = new T[Math.Max(NumbersAtOnce, stride)];
        for (int place = 0, end = 0; place < ids.Count;)
        {
            int first = rowOf(place);
            while (end < ids.Count && (rowOf(end) - first + 1L) * stride <= buffer.Length)
                end++;
            int length = (rowOf(end - 1) - first + 1) * stride;
            state.Backend.Read(numbers.Part((long)first * stride, length), buffer.AsSpan(0, length));
            for (; place < end; place++)
                buffer.AsSpan((rowOf(place) - first) * stride, rank).CopyTo(factors.AsSpan(place * rank));
        }
        return new(ids, Reals.Of(factors), Biases: null, counts, state.Prior.Export(side));
    }
}

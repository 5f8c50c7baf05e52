using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle.Evaluating;

/// <summary>Held-out observations, matched to a model by their ids.</summary>
/// <param name="model">The model.</param>
/// <param name="data">The observations.</param>
/// <param name="threads">How many threads work on them; all cores when null.</param>
internal sealed class TestSet(Scorer model, Observations data, int? threads)
{
    public Scorer Model => model;

    public Observations Data => data;

    public ParallelOptions Parallelism { get; } = ParallelismOf(threads);

    /// <summary>The model's index of each test row, or −1.</summary>
    public int[] Rows { get; } = Match(data.Rows, model.Rows, threads);

    /// <summary>The same for the columns.</summary>
    public int[] Columns { get; } = Match(data.Columns, model.Columns, threads);

    /// <summary>Whether each row is a new visitor's session, whatever its id.</summary>
    public bool AreSessions { get; init; }

    /// <summary>Checks the values, and counts the unknown ids and the pairs that were in training.</summary>
    public (UnknownIdCounts Unknown, int TrainedOn) Survey()
    {
        var unknown = new UnknownIdCounts(model.Rows, model.Columns);
        var (starts, indices) = (data.Pattern.RowStarts, data.Pattern.ColumnIndices);
        int trainedOn = 0;
        for (int row = 0; row < Rows.Length; row++)
        {
            bool isKnown = AreSessions || Rows[row] >= 0;
            ReadOnlySpan<int> seen = AreSessions || !isKnown ? [] : model.SeenBy(Rows[row]).Span;
            for (int entry = starts[row]; entry < starts[row + 1]; entry++)
            {
                int column = indices[entry];
                if (model.Parts.Loss.Refuse(data.Values[entry]) is { } reason)
                    throw Refusal(row, column, data.Values[entry], reason);
                KnownIds known = Prediction.KnownOf(isKnown, Columns[column] >= 0);
                if (known == KnownIds.Both)
                    unknown.Add("", "", known);
                else
                    unknown.Add(data.Rows[row], data.Columns[column], known);
                trainedOn += seen.BinarySearch(Columns[column]) >= 0 ? 1 : 0;
            }
        }
        return (unknown, trainedOn);
    }

    private static ParallelOptions ParallelismOf(int? threads) =>
        new() { MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount };

    private static int[] Match(IdMap ids, FactorTable side, int? threads)
    {
        if (ids == side.Side.Ids)
            return [.. Enumerable.Range(0, ids.Count).Select(index => side.IsTrained(index) ? index : -1)];
        int[] indices = new int[ids.Count];
        Parallel.For(0, ids.Count, ParallelismOf(threads), index => indices[index] = side.Find(ids[index]));
        return indices;
    }

    private InputException Refusal(int row, int column, double value, string reason) => new(
        $"The test value for {Wording.Quote(data.Rows[row])} and {Wording.Quote(data.Columns[column])} is "
        + FormattableString.Invariant($"{value}: {reason}."));
}

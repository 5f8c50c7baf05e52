using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle;

/// <summary>One observed cell.</summary>
/// <param name="Row">The row's id (the user).</param>
/// <param name="Column">The column's id (the item).</param>
/// <param name="Value">The observed value.</param>
/// <param name="Weight">The cell's weight in the loss.</param>
public readonly record struct Observation(string Row, string Column, double Value, double Weight = 1)
{
    /// <summary>When it was observed, if that is known. A repeated cell has its latest time.</summary>
    public DateTimeOffset? Time { get; init; }
}

public sealed partial class Observations
{
    /// <summary>What the reader found, and its warnings.</summary>
    public SourceSummary Source { get; internal init; } = new("the data", "arrays");

    /// <summary>The cells, row by row.</summary>
    public IEnumerable<Observation> Cells
    {
        get
        {
            for (int row = 0; row < Rows.Count; row++)
            {
                for (int entry = Pattern.RowStarts[row]; entry < Pattern.RowStarts[row + 1]; entry++)
                {
                    yield return new(Rows[row], Columns[Pattern.ColumnIndices[entry]], Values[entry], WeightOf(entry))
                    {
                        Time = Times is { Order: EventOrder.Time } ? new(Times.Latest[entry], TimeSpan.Zero) : null,
                    };
                }
            }
        }
    }

    /// <summary>False when the input only listed cells, so that every value is 1.</summary>
    internal bool HasValues { get; init; } = true;

    /// <summary>
    /// For each repeated cell, the sum of the values that the last one replaced for want of a policy.
    /// </summary>
    internal IReadOnlyList<(int Entry, double Sum)> Superseded { get; init; } = [];

    /// <summary>
    /// Sets about <paramref name="share"/> of the cells aside for testing. A cell's side depends only on its ids and
    /// the seed, not on the order of the data. Each part has only the ids that occur in it.
    /// </summary>
    public (Observations Train, Observations Test) Split(double share, int seed = 0) => Split(share, seed, _ => { });

    internal (Observations Train, Observations Test) Split(double share, int seed, Team team) =>
        Split(share, seed, uses => team.Sum<int>(uses));

    private Observations WithoutUnusedIds(Team team) => WithoutUnusedIds(uses => team.Sum<int>(uses));

    /// <summary>Splits one process's rows. A column stays if any process uses it, which takes a sum over all.</summary>
    internal (Observations Train, Observations Test) Split(double share, int seed, Action<int[]> sumOverShares)
    {
        CheckShare(share);
        var held = HoldOut.Choose(this, StableHash.Mix((ulong)seed), share);
        Observations Part(bool isTest) => Subset(entry => held[entry] == isTest).WithoutUnusedIds(sumOverShares);
        return (Part(isTest: false), Part(isTest: true));
    }

    /// <summary>
    /// Each entry with a hash of its row's id and one of both its ids. Checkpoints store a sum built on them, so they
    /// cannot change.
    /// </summary>
    internal IEnumerable<(int Entry, ulong Row, ulong Cell)> Hashes(ulong salt)
    {
        ulong[] columnHashes = [.. ColumnIds.Select(id => StableHash.Of(id))];
        for (int row = 0; row < Rows.Count; row++)
        {
            ulong rowHash = StableHash.Mix(StableHash.Of(Rows[row]) ^ salt);
            for (int entry = Pattern.RowStarts[row]; entry < Pattern.RowStarts[row + 1]; entry++)
                yield return (entry, rowHash, StableHash.Mix(rowHash ^ columnHashes[Pattern.ColumnIndices[entry]]));
        }
    }

    /// <summary>The same cells with repeats added up, unless the user chose a policy for them.</summary>
    internal Observations WithRepeatsSummed()
    {
        if (Superseded.Count == 0)
            return this;
        double[] sums = [.. Enumerable.Range(0, Count).Select(entry => Values[entry])];
        foreach (var (entry, sum) in Superseded)
            sums[entry] = Repeats.Finite(sums[entry] + sum, Source.Name);
        var times = Times is null ? null : Times with { Policy = DuplicatePolicy.Sum };
        return new(this) { Values = Reals.Narrowest(sums), Superseded = [], Times = times };
    }

    /// <summary>The chosen entries under the same ids and numbers. Each entry is asked about once, in order.</summary>
    internal Observations Subset(Func<int, bool> keep)
    {
        int[] starts = new int[Rows.Count + 1], kept = GC.AllocateUninitializedArray<int>(Count);
        int count = 0;
        for (int row = 0; row < Rows.Count; row++)
        {
            for (int entry = Pattern.RowStarts[row]; entry < Pattern.RowStarts[row + 1]; entry++)
            {
                if (keep(entry))
                    kept[count++] = entry;
            }
            starts[row + 1] = count;
        }
        var entries = kept.AsSpan(0, count);
        var pattern = Pattern with { RowStarts = starts, ColumnIndices = Gather(Pattern.ColumnIndices, entries) };
        var superseded = Superseded.Select(old => old with { Entry = Array.BinarySearch(kept, 0, count, old.Entry) });
        return new(Rows, Columns, pattern, Gather(Values, entries), Weights is null ? null : Gather(Weights, entries))
        {
            Source = Source,
            HasValues = HasValues,
            Superseded = [.. superseded.Where(repeat => repeat.Entry >= 0)],
            Times = Times?.Of(new(kept, 0, count)),
        };
    }

    private static void CheckShare(double share)
    {
        if (!(share > 0 && share < 1))
            throw new InputException("The share to hold out must lie between 0 and 1, such as 0.1.");
    }

    private double WeightOf(int entry) => Weights?[entry] ?? 1;

    /// <summary>Renumbers the columns in place, so it is only for a subset that nobody else has seen.</summary>
    private Observations WithoutUnusedIds(Action<int[]> sumOverShares)
    {
        int[] starts = Pattern.RowStarts, indices = Pattern.ColumnIndices, numbers = new int[Columns.Count];
        foreach (int column in indices)
            numbers[column] = 1;
        sumOverShares(numbers);
        int[] rows = [.. Enumerable.Range(0, Rows.Count).Where(row => starts[row + 1] > starts[row])];
        int[] columns = [.. Enumerable.Range(0, Columns.Count).Where(column => numbers[column] > 0)];
        for (int number = 0; number < columns.Length; number++)
            numbers[columns[number]] = number;
        foreach (ref int column in indices.AsSpan())
            column = numbers[column];
        var pattern = new SparsePattern(rows.Length, columns.Length, [.. Gather(starts, rows), Count], indices);
        IdMap rowIds = new([.. rows.Select(row => Rows[row])]), columnIds = new([.. columns.Select(j => Columns[j])]);
        return new(this) { Rows = rowIds, Columns = columnIds, Pattern = pattern };
    }

    private static Reals Gather(Reals source, ReadOnlySpan<int> indices) =>
        source.Singles is { } singles ? new(Gather(singles, indices)) : new(Gather(source.Doubles!, indices));

    private static T[] Gather<T>(T[] source, ReadOnlySpan<int> indices)
    {
        var gathered = new T[indices.Length];
        for (int i = 0; i < gathered.Length; i++)
            gathered[i] = source[indices[i]];
        return gathered;
    }
}

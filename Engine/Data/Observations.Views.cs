using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Input;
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
    public (Observations Train, Observations Test) Split(double share, int seed = 0) =>
        Split(share, seed, Team.Solo);

    /// <summary>Splits one process's rows. A column stays if any process uses it, which takes a sum over all.</summary>
    internal (Observations Train, Observations Test) Split(double share, int seed, Team team)
    {
        CheckShare(share);
        bool[] held = Mark(StableHash.Mix((ulong)seed), (_, cell) => cell < share * ulong.MaxValue);
        Observations Part(bool isTest) => Subset(held, isTest).WithoutUnusedIds(team);
        return (Part(isTest: false), Part(isTest: true));
    }

    /// <summary>For each entry, choose(a hash of its row's id, a hash of both its ids), from several threads.</summary>
    internal bool[] Mark(ulong salt, Func<ulong, ulong, bool> choose)
    {
        ulong[] columnHashes = [.. Enumerable.Range(0, Columns.Count).Select(Columns.HashOf)];
        bool[] marks = new bool[Count];
        ForEachRow((row, start, end) =>
        {
            ulong rowHash = StableHash.Mix(Rows.HashOf(row) ^ salt);
            for (int entry = start; entry < end; entry++)
                marks[entry] = choose(rowHash, StableHash.Mix(rowHash ^ columnHashes[Pattern.ColumnIndices[entry]]));
        });
        return marks;
    }

    /// <summary>The same cells with repeats added up, unless the user chose a policy for them.</summary>
    internal Observations WithRepeatsSummed()
    {
        if (Superseded.Count == 0)
            return this;
        double[] sums = [.. Superseded.Select(old => Values[old.Entry] + old.Sum)];
        Limits.CheckSums(sums, Source.Name);
        T[] Summed<T>(T[] values) where T : INumberBase<T>
        {
            for (int k = 0; k < sums.Length; k++)
                values[Superseded[k].Entry] = T.CreateTruncating(sums[k]);
            return values;
        }

        Reals all = Values.Singles is { } singles && Reals.FitSingles(sums) ? new(Summed<float>([.. singles]))
            : Reals.Narrowest(Summed<double>([.. Enumerable.Range(0, Count).Select(entry => Values[entry])]));
        var times = Times is null ? null : Times with { Policy = DuplicatePolicy.Sum };
        return new(this) { Values = all, Superseded = [], Times = times };
    }

    /// <summary>The chosen entries under the same ids and numbers. Several threads ask at once.</summary>
    internal Observations Subset(Func<int, bool> keep)
    {
        bool[] marks = new bool[Count];
        Ranges.For(Count, Threads, (start, end) =>
        {
            for (int entry = start; entry < end; entry++)
                marks[entry] = keep(entry);
        });
        return Subset(marks, true);
    }

    /// <summary>The entries that have this mark, under the same ids and numbers.</summary>
    internal Observations Subset(bool[] marks, bool wanted)
    {
        int[] starts = new int[Rows.Count + 1];
        ForEachRow((row, start, end) => starts[row + 1] = marks.AsSpan(start..end).Count(wanted));
        for (int row = 0; row < Rows.Count; row++)
            starts[row + 1] += starts[row];

        T[] Gather<T>(T[] source) where T : unmanaged
        {
            T[] gathered = HostMemory.LargeArray<T>(starts[^1]);
            Ranges.For(Rows.Count, Threads, (first, end) => Select(
                source, marks, wanted, Pattern.RowStarts[first], gathered.AsSpan(starts[first]..starts[end])));
            return gathered;
        }

        Reals Numbers(Reals all) => all.Singles is { } singles ? new(Gather(singles)) : new(Gather(all.Doubles!));
        int[] kept = Times is null && Superseded.Count == 0 ? [] : Gather<int>([.. Enumerable.Range(0, Count)]);
        return new(this)
        {
            Pattern = Pattern with { RowStarts = starts, ColumnIndices = Gather(Pattern.ColumnIndices) },
            Values = Numbers(Values),
            Weights = Weights is null ? null : Numbers(Weights),
            Superseded = [.. Superseded.Where(old => marks[old.Entry] == wanted)
                .Select(old => old with { Entry = Array.BinarySearch(kept, old.Entry) })],
            Times = Times?.Of(kept),
        };
    }

    /// <summary>Fills the target with the items from <paramref name="entry"/> on that have the wanted mark.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select<T>(T[] source, bool[] marks, bool wanted, int entry, Span<T> target)
    {
        for (int next = 0; next < target.Length; entry++)
        {
            target[next] = source[entry];
            next += marks[entry] == wanted ? 1 : 0;
        }
    }

    /// <summary>Calls work(row, its first entry, the entry after its last) from several threads.</summary>
    private void ForEachRow(Action<int, int, int> work) => Ranges.For(Rows.Count, Threads, (first, end) =>
    {
        for (int row = first; row < end; row++)
            work(row, Pattern.RowStarts[row], Pattern.RowStarts[row + 1]);
    });

    private static void CheckShare(double share)
    {
        if (!(share > 0 && share < 1))
            throw new InputException("The share to hold out must lie between 0 and 1, such as 0.1.");
    }

    private double WeightOf(int entry) => Weights?[entry] ?? 1;

    /// <summary>Renumbers the columns in place, so it is only for a subset that nobody else has seen.</summary>
    private Observations WithoutUnusedIds(Team team)
    {
        int[] starts = Pattern.RowStarts, indices = Pattern.ColumnIndices, numbers = new int[Columns.Count];
        Ranges.For(Count, Threads, (start, end) =>
        {
            foreach (int column in indices.AsSpan(start..end))
            {
                // Writing only once keeps the threads from fighting over a popular column.
                if (numbers[column] == 0)
                    numbers[column] = 1;
            }
        });
        team.Sum<int>(numbers);
        int[] rows = [.. Enumerable.Range(0, Rows.Count).Where(row => starts[row + 1] > starts[row])];
        int[] columns = [.. Enumerable.Range(0, Columns.Count).Where(column => numbers[column] > 0)];
        for (int number = 0; number < columns.Length; number++)
            numbers[columns[number]] = number;
        Ranges.For(Count, Threads, (start, end) =>
        {
            foreach (ref int column in indices.AsSpan(start..end))
                column = numbers[column];
        });
        SparsePattern pattern = new(rows.Length, columns.Length, [.. rows.Select(row => starts[row]), Count], indices);
        return new(this) { Rows = Rows.Subset(rows), Columns = Columns.Subset(columns), Pattern = pattern };
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Input;

namespace GpuSaddle.Data;

/// <summary>Merges the entries that share a cell, by the user's policy.</summary>
internal sealed class Repeats<T>(CompressedRows<T> rows, DuplicatePolicy? policy, string name)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A sum or a mean of singles need not be a single.</summary>
    private double[]? _combined;

    /// <summary>For each cell whose last value won for want of a policy, the sum of the others.</summary>
    public List<(int Entry, double Sum)> Superseded { get; } = [];

    /// <summary>As <see cref="Timeline.Repeated"/>.</summary>
    public List<Occurrence> Occurrences { get; } = [];

    /// <summary>Closes up all else that the rows hold in place, and returns the merged values.</summary>
    public Reals Merge(IdMap rowIds, IdMap columnIds, int threads)
    {
        if (policy is DuplicatePolicy.Error)
            throw Refusal(rowIds, columnIds);
        if (policy is DuplicatePolicy.Mean or DuplicatePolicy.Sum)
            _combined = GC.AllocateUninitializedArray<double>(rows.Values.Length);
        int[] cuts = Ranges.Cuts(rowIds.Count);
        Part[] parts = [.. cuts.Zip(cuts.Skip(1), (first, end) => new Part(first, end, rows.Starts[first]))];
        Parallel.For(0, parts.Length, new() { MaxDegreeOfParallelism = threads }, k => MergeWithin(parts[k]));
        Superseded.Capacity = parts.Sum(part => part.Superseded.Count);
        Occurrences.Capacity = parts.Sum(part => part.Occurrences.Count);
        Array.ForEach(parts, CloseGap);

        int kept = rows.Starts[^1];
        Limits.CheckSums(_combined.AsSpan(0, _combined is null ? 0 : kept), name);
        Limits.CheckSums(rows.Weights.AsSpan(0, rows.Weights is null ? 0 : kept), name);
        return _combined is null ? Reals.Of(rows.Values[..kept]) : Reals.Narrowest(_combined, kept);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MergeWithin(Part part)
    {
        var (columns, values, weights, times) = (rows.Columns, rows.Values, rows.Weights, rows.Times);
        for (int row = part.FirstRow, first = part.Start, kept = first; row < part.EndRow; row++)
        {
            for (int end = rows.Starts[row + 1], last; first < end; first = last + 1, kept++)
            {
                for (last = first; last + 1 < end && columns[last + 1] == columns[first];)
                    last++;
                int count = last - first + 1;
                if (count > 1 && times is not null)
                    PutLatestLast(first, last, kept, part.Occurrences);
                double earlier = 0, earlierWeight = 0;
                for (int at = first; at < last; at++)
                {
                    earlier += double.CreateTruncating(values[at]);
                    earlierWeight += weights?[at] ?? 0;
                }
                if (count > 1 && policy is null)
                    part.Superseded.Add((kept, earlier));
                (columns[kept], values[kept]) = (columns[last], values[last]);
                times?[kept] = times[last];
                _combined?[kept] =
                    (earlier + double.CreateTruncating(values[kept])) / (policy is DuplicatePolicy.Mean ? count : 1);
                weights?[kept] = _combined is null ? weights[last] : (earlierWeight + weights[last]) / count;
            }
            rows.Starts[row + 1] = kept;
        }
    }

    /// <summary>Moves a merged part down to the end of the one before it.</summary>
    private void CloseGap(Part part)
    {
        int shift = part.Start - rows.Starts[part.FirstRow], length = rows.Starts[part.EndRow] - part.Start;
        foreach (var array in new Array?[] { rows.Columns, rows.Values, rows.Weights, rows.Times, _combined })
        {
            if (array is not null)
                Array.Copy(array, part.Start, array, part.Start - shift, length);
        }
        for (int row = part.FirstRow; row < part.EndRow; row++)
            rows.Starts[row + 1] -= shift;
        part.Superseded.ForEach(old => Superseded.Add((old.Entry - shift, old.Sum)));
        part.Occurrences.ForEach(old => Occurrences.Add(old with { Entry = old.Entry - shift }));
    }

    /// <summary>Records a cell's occurrences, and lets their times say which is the last.</summary>
    private void PutLatestLast(int first, int last, int entry, List<Occurrence> occurrences)
    {
        long[] times = rows.Times!;
        int latest = first;
        for (int at = first; at <= last; at++)
        {
            occurrences.Add(new(entry, times[at], double.CreateTruncating(rows.Values[at]), rows.Weights?[at] ?? 1));
            latest = times[at] >= times[latest] ? at : latest;
        }
        (times[latest], times[last]) = (times[last], times[latest]);
        (rows.Values[latest], rows.Values[last]) = (rows.Values[last], rows.Values[latest]);
        if (rows.Weights is { } weights)
            (weights[latest], weights[last]) = (weights[last], weights[latest]);
    }

    private InputException Refusal(IdMap rowIds, IdMap columnIds)
    {
        var (row, (column, count)) = Enumerable.Range(0, rowIds.Count).SelectMany(
            row => rows.Columns[rows.Starts[row]..rows.Starts[row + 1]].CountBy(column => column),
            (row, cell) => (row, cell)).First(found => found.cell.Value > 1);
        return new($"{name} gives the cell of row {Wording.Quote(rowIds[row])} and column "
            + $"{Wording.Quote(columnIds[column])} {count} times. Give {Setting.Read(nameof(ReadOptions.Duplicates))} "
            + "to merge repeats by the last, mean or sum.");
    }

    /// <summary>Consecutive rows that one thread merges, whose entries begin at <paramref name="Start"/>.</summary>
    private sealed record Part(int FirstRow, int EndRow, int Start)
    {
        public List<(int Entry, double Sum)> Superseded { get; } = [];

        public List<Occurrence> Occurrences { get; } = [];
    }
}

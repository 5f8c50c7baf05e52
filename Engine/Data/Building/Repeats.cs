using System.Numerics;

namespace GpuSaddle.Data;

/// <summary>Merges the entries that share a cell, by the user's policy.</summary>
internal sealed class Repeats(DuplicatePolicy? policy, string name, IdMap rowIds, IdMap columnIds)
{
    /// <summary>As <see cref="Observations.Superseded"/>.</summary>
    public List<(int Entry, double Sum)> Superseded { get; } = [];

    /// <summary>As <see cref="Timeline.Repeated"/>.</summary>
    public List<Occurrence> Occurrences { get; } = [];

    public static double Finite(double sum, string name) => double.IsFinite(sum)
        ? sum
        : throw new InputException($"The repeated values of a cell in {name} add up to more than a number can hold.");

    /// <summary>Closes up all else that the rows hold in place, and returns the merged values.</summary>
    public Reals Merge<T>(CompressedRows<T> rows) where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A sum or a mean of singles need not be a single.
        double[]? combined = policy is DuplicatePolicy.Mean or DuplicatePolicy.Sum
            ? GC.AllocateUninitializedArray<double>(rows.Values.Length)
            : null;
        int kept = 0;
        for (int row = 0, first = 0; row < rowIds.Count; row++)
        {
            for (int end = rows.Starts[row + 1], last; first < end; first = last + 1, kept++)
            {
                for (last = first; last + 1 < end && rows.Columns[last + 1] == rows.Columns[first];)
                    last++;
                int count = last - first + 1;
                if (count > 1 && rows.Times is not null)
                    PutLatestLast(rows, first, last, kept);
                double earlier = 0, earlierWeight = 0;
                for (int at = first; at < last; at++)
                {
                    earlier += double.CreateTruncating(rows.Values[at]);
                    earlierWeight += rows.Weights?[at] ?? 0;
                }
                if (count > 1 && policy is DuplicatePolicy.Error)
                    throw Refusal(row, rows.Columns[first], count);
                if (count > 1 && policy is null)
                    Superseded.Add((kept, earlier));
                rows.Columns[kept] = rows.Columns[last];
                rows.Values[kept] = rows.Values[last];
                if (rows.Times is { } times)
                    times[kept] = times[last];
                if (combined is not null)
                {
                    double sum = Finite(earlier + double.CreateTruncating(rows.Values[kept]), name);
                    combined[kept] = policy is DuplicatePolicy.Mean ? sum / count : sum;
                }
                if (rows.Weights is { } weights)
                    weights[kept] = combined is null ? weights[last]
                        : Finite(earlierWeight + weights[last], name) / count;
            }
            rows.Starts[row + 1] = kept;
        }
        return combined is null ? Reals.Of(rows.Values[..kept]) : Reals.Narrowest(combined[..kept]);
    }

    /// <summary>Records a cell's occurrences, and lets their times say which is the last.</summary>
    private void PutLatestLast<T>(CompressedRows<T> rows, int first, int last, int entry)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long[] times = rows.Times!;
        int latest = first;
        for (int at = first; at <= last; at++)
        {
            Occurrences.Add(new(entry, times[at], double.CreateTruncating(rows.Values[at]), rows.Weights?[at] ?? 1));
            latest = times[at] >= times[latest] ? at : latest;
        }
        (times[latest], times[last]) = (times[last], times[latest]);
        (rows.Values[latest], rows.Values[last]) = (rows.Values[last], rows.Values[latest]);
        if (rows.Weights is { } weights)
            (weights[latest], weights[last]) = (weights[last], weights[latest]);
    }

    private InputException Refusal(int row, int column, int count) => new(
        $"{name} gives the cell of row {Wording.Quote(rowIds[row])} and column {Wording.Quote(columnIds[column])} "
        + $"{count} times. Give ReadOptions.Duplicates to merge repeats by the last, mean or sum.");
}

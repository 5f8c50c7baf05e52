using System.Numerics;

namespace GpuSaddle.Data;

/// <summary>Merges the entries that share a cell, by the user's policy.</summary>
internal sealed class Repeats(DuplicatePolicy? policy, string name, IdMap rowIds, IdMap columnIds)
{
    /// <summary>As <see cref="Observations.Superseded"/>.</summary>
    public List<(int Entry, double Sum)> Superseded { get; } = [];

    public static double Finite(double sum, string name) => double.IsFinite(sum)
        ? sum
        : throw new InputException($"The repeated values of a cell in {name} add up to more than a number can hold.");

    /// <summary>Closes up the rows' starts, columns and weights in place, and returns the merged values.</summary>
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
                double earlier = 0, earlierWeight = 0;
                for (last = first; last + 1 < end && rows.Columns[last + 1] == rows.Columns[first]; last++)
                {
                    earlier += double.CreateTruncating(rows.Values[last]);
                    earlierWeight += rows.Weights?[last] ?? 0;
                }
                int count = last - first + 1;
                if (count > 1 && policy is DuplicatePolicy.Error)
                    throw Refusal(row, rows.Columns[first], count);
                if (count > 1 && policy is null)
                    Superseded.Add((kept, earlier));
                rows.Columns[kept] = rows.Columns[last];
                rows.Values[kept] = rows.Values[last];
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

    private InputException Refusal(int row, int column, int count) => new(
        $"{name} gives the cell of row {Wording.Quote(rowIds[row])} and column {Wording.Quote(columnIds[column])} "
        + $"{count} times. Use --duplicates last, mean or sum to merge repeats.");
}

using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>A warm start is only a starting point, so whatever the data no longer holds is forgotten.</summary>
internal static class WarmStartCheck
{
    // A window of recent data that moves a little each day keeps more than this share of the old entries.
    private const double LeastKept = 0.5;

    public static string? Warning(ModelParts old, EncodedCells cells, Team team)
    {
        long before = old.CountEntries(), kept = (long)team.Sum(CountKept(old, cells));
        return kept >= LeastKept * before ? null
            : $"The data holds at most {Wording.Number(kept)} of the {Wording.Number(before)} entries that the warm "
            + "start was fitted to. A warm start does not add to a model: the new one knows only this data and its "
            + "ids. Give the old rows too.";
    }

    /// <summary>The old entries among this process's, or a bound on them if the model did not keep its cells.</summary>
    private static long CountKept(ModelParts old, EncodedCells cells)
    {
        Observations data = cells.Data;
        int[] oldColumns = [.. data.ColumnIds.Select(old.Columns.Ids.IndexOf)];
        long kept = 0;
        Ranges.For(data.Rows.Count, data.Threads, (first, end) =>
            Interlocked.Add(ref kept, Enumerable.Range(first, end - first).Sum(KeptInRow)));
        return kept;

        int KeptInRow(int row)
        {
            int oldRow = old.Rows.Ids.IndexOf(data.Rows[row]), matches = 0;
            if (oldRow < 0 || old.Rows.Counts[oldRow] == 0)
                return 0;
            foreach (int column in Columns(data.Pattern, row))
            {
                int known = oldColumns[column];
                if (known >= 0 && (old.Seen is null || Columns(old.Seen, oldRow).BinarySearch(known) >= 0))
                    matches++;
            }
            return Math.Min(matches, old.Rows.Counts[oldRow]);
        }
    }

    private static ReadOnlySpan<int> Columns(SparsePattern pattern, int row) =>
        pattern.ColumnIndices.AsSpan(pattern.RowStarts[row]..pattern.RowStarts[row + 1]);
}

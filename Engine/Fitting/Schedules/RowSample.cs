using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle.Fitting;

/// <summary>Samples rows by a hash of their ids. Under one salt, a smaller sample lies within a larger.</summary>
internal static class RowSample
{
    /// <summary>About this share of the rows, in order.</summary>
    public static int[] Draw(Observations data, ulong salt, double share, int threads)
    {
        int[] cuts = Ranges.Cuts(data.Rows.Count);
        int[][] parts = new int[cuts.Length - 1][];
        Parallel.For(0, parts.Length, new() { MaxDegreeOfParallelism = threads }, part => parts[part] =
        [
            .. Enumerable.Range(cuts[part], cuts[part + 1] - cuts[part])
                .Where(row => StableHash.Mix(data.Rows.HashOf(row) ^ salt) <= share * ulong.MaxValue),
        ]);
        return [.. parts.SelectMany(rows => rows)];
    }

    /// <summary>The cells of those rows, without their times, under all the columns.</summary>
    public static Observations Take(Observations data, int[] rows)
    {
        if (rows.Length == data.Rows.Count)
            return data;
        int[] old = data.Pattern.RowStarts, starts = new int[rows.Length + 1];
        for (int place = 0; place < rows.Length; place++)
            starts[place + 1] = starts[place] + old[rows[place] + 1] - old[rows[place]];

        var pattern = new SparsePattern(rows.Length, data.Columns.Count, starts, Copy(data.Pattern.ColumnIndices));
        Reals? weights = data.Weights is null ? null : Numbers(data.Weights);
        return new(data.Rows.Subset(rows), data.Columns, pattern, Numbers(data.Values), weights)
        {
            Threads = data.Threads,
        };

        Reals Numbers(Reals all) => all.Singles is { } singles ? new(Copy(singles)) : new(Copy(all.Doubles!));

        T[] Copy<T>(T[] all) where T : unmanaged
        {
            T[] own = HostMemory.LargeArray<T>(starts[^1]);
            Ranges.For(rows.Length, data.Threads, (first, end) =>
            {
                for (int place = first; place < end; place++)
                    all.AsSpan(old[rows[place]]..old[rows[place] + 1]).CopyTo(own.AsSpan(starts[place]));
            });
            return own;
        }
    }
}

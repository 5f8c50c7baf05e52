using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

/// <summary>
/// The last step of every reader: from stored entries to observations, with the checks that all share.
/// </summary>
internal static class ObservationBuilder
{
    /// <summary>Consumes the store.</summary>
    public static Observations Build(
        EntryStore store, IdMap rows, IdMap columns, SourceSummary source, ReadOptions options, bool hasValues)
    {
        if (options.Duplicates is { } policy && !Enum.IsDefined(policy))
            throw new InputException("The policy for duplicates must be last, mean, sum or error.");
        if (source.RowsRead == source.Missing + source.MissingIds)
        {
            throw new InputException(source.RowsRead == 0 ? $"There are no rows of data in {source.Name}."
                : source.MissingIds > 0 ? $"Every row lacks an id or its value, in {source}."
                : $"Every value in {source.Name} is missing.");
        }
        return store.FitsSingles ? Compress<float>() : Compress<double>();

        Observations Compress<T>() where T : unmanaged, IFloatingPointIeee754<T>
        {
            bool byPlace = options.Order is not null && !store.Timed;
            var compressed = new CompressedRows<T>(store, rows.Count, columns.Count, options.ThreadCount, byPlace);
            var repeats = new Repeats<T>(compressed, options.Duplicates, source.Name);
            var values = compressed.HasRepeats
                ? repeats.Merge(rows, columns, options.ThreadCount)
                : Reals.Of(compressed.Values);
            var weights = compressed.Weights is { } all ? Reals.Narrowest(all, values.Length) : null;
            var pattern = new SparsePattern(rows.Count, columns.Count, compressed.Starts, compressed.Columns);
            long duplicates = (long)options.Team.Sum(store.Count - values.Length);
            return new Observations(rows, columns, pattern, values, weights)
            {
                Source = WithWarnings(source with { Duplicates = duplicates }, options),
                HasValues = hasValues,
                Threads = options.ThreadCount,
                Superseded = repeats.Superseded,
                Times = compressed.Times is { } times
                    ? new(compressed.HasRepeats ? times[..values.Length] : times,
                        [.. repeats.Occurrences], options.Duplicates)
                    {
                        Order = byPlace ? EventOrder.Rows : EventOrder.Time,
                    }
                    : null,
            };
        }
    }

    private static SourceSummary WithWarnings(SourceSummary source, ReadOptions options) => source
        .WarnIf(source.Missing > 0, $"Skipped {Wording.Count(source.Missing, "row")} of {source.Name} "
            + "with a missing value.")
        .WarnIf(source.Duplicates > 0 && options is { Duplicates: null, Order: null },
            $"Found {Wording.Count(source.Duplicates, "duplicate")} of an earlier cell in {source.Name}. The last "
            + $"value wins, except that implicit feedback adds up; {Setting.Read(nameof(options.Duplicates))} chooses "
            + "otherwise.");
}

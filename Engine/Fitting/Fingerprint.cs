using System.Globalization;
using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>What a checkpoint keeps of a fit's options and data, to know them again.</summary>
internal static class Fingerprint
{
    /// <summary>The rules that feature tables are read by. Releases before 1.2 had others, and wrote no mark.</summary>
    private const string TableRules = "table-rules=2";

    /// <summary>The options that shape the objective. Devices, threads, tolerances and limits may change.</summary>
    public static string Of(FitOptions o) => string.Create(CultureInfo.InvariantCulture,
        $"rank={o.Rank} auto-rank={o.AutoRank} lambda={o.Lambda} "
        + $"ridge-scaling={o.GivenRidgeScaling ?? RidgeScaling.Constant} "
        + $"bias-lambda={o.BiasLambda} exact={o.Exact} biases={o.HasBiases} method={o.Method} loss={o.Loss} "
        + $"huber-delta={o.HuberDelta} confidence={o.Confidence} seed={o.Seed} "
        + $"neighbours={o.Neighbours} blend={o.Blend} popularity-discount={o.PopularityDiscount} "
        + $"activity-discount={o.ActivityDiscount} pattern={o.UsePattern} "
        + $"user-features={Of(o.UserFeatures):x} item-features={Of(o.ItemFeatures):x} {TableRules}"
        + $"{(o.NonNegative ? " non-negative=True" : "")}");

    /// <summary>The stored options that differ from the current ones, and those that may.</summary>
    /// <returns>A table is doubtful if both have it and other rules read it, which may change its hash.</returns>
    public static (string[] Changed, string[] Doubtful) Compare(string stored, string current)
    {
        string[] was = stored.Split(' '), now = current.Split(' '), changed = [.. was.Except(now)];
        bool IsDoubtful(string option) => !was.Contains(TableRules)
            && option.Split('=') is [var name and ("user-features" or "item-features"), not ""]
            && !now.Contains($"{name}=");
        return ([.. changed.Where(option => !IsDoubtful(option))], [.. changed.Where(IsDoubtful)]);
    }

    /// <summary>A sum of hashes, which does not depend on the order of the table's lines.</summary>
    private static ulong? Of(FeatureTable? table)
    {
        ulong sum = 0;
        foreach (var (name, _, vocabulary, pattern, values) in table?.Blocks ?? [])
        {
            for (int row = 0; row < pattern.Rows; row++)
            {
                ulong id = StableHash.Mix(StableHash.Of(table!.Ids[row])) ^ StableHash.Of(name);
                for (int e = pattern.RowStarts[row]; e < pattern.RowStarts[row + 1]; e++)
                {
                    ulong feature = StableHash.Mix(id) ^ StableHash.Of(vocabulary[pattern.ColumnIndices[e]]);
                    sum += StableHash.Mix(StableHash.Mix(feature) ^ BitConverter.SingleToUInt32Bits(values[e]));
                }
            }
        }

        return table is null ? null : sum;
    }

    /// <summary>A sum of the entries' hashes, which depends neither on their order nor on who holds them.</summary>
    public static string Of(Observations data, Team team)
    {
        var (starts, columns) = (data.Pattern.RowStarts, data.Pattern.ColumnIndices);
        ulong[] columnHashes = [.. Enumerable.Range(0, data.Columns.Count).Select(data.Columns.HashOf)];
        ulong sum = 0;
        Ranges.For(data.Rows.Count, data.Threads, (first, end) =>
        {
            ulong part = 0;
            for (int row = first; row < end; row++)
            {
                ulong rowHash = StableHash.Mix(data.Rows.HashOf(row));
                for (int entry = starts[row]; entry < starts[row + 1]; entry++)
                {
                    ulong cell = StableHash.Mix(rowHash ^ columnHashes[columns[entry]]);
                    ulong value = StableHash.Mix(cell ^ BitConverter.DoubleToUInt64Bits(data.Values[entry]));
                    part += StableHash.Mix(value ^ BitConverter.DoubleToUInt64Bits(data.Weights?[entry] ?? 1));
                }
            }
            Interlocked.Add(ref sum, part);
        });

        // Halves, because a double adds them exactly.
        Span<double> halves = [sum >> 32, (uint)sum];
        team.Sum(halves);
        return (((ulong)halves[0] << 32) + (ulong)halves[1]).ToString("x16", CultureInfo.InvariantCulture);
    }
}

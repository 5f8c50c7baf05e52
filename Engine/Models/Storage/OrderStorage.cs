using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Models;

/// <summary>The scalars of <see cref="OrderParts"/>.</summary>
internal sealed record OrderManifest(string By, long ChosenFor);

/// <summary>The order's part of a model file.</summary>
internal static class OrderStorage
{
    private const string Starts = "event_indptr", Items = "event_items", Steps = "event_steps";
    private const string Counts = "event_counts", Weights = "order_weights";

    // No weight or count is so great that a product of them overflows.
    private const float Greatest = 1e15f;

    public static OrderManifest Write(ArchiveWriter archive, OrderParts order)
    {
        archive.Add<int>(Starts, order.Log.Starts);
        archive.Add<int>(Items, order.Log.Items);
        archive.Add<int>(Steps, order.Log.Steps);
        BlendStorage.WriteTable(archive, "successor", order.Successors);
        BlendStorage.WriteTable(archive, "predecessor", order.Predecessors);
        float[][] counts = order.Trends.Counts;
        archive.Add<float>(Counts, [.. counts.SelectMany(kind => kind)], counts.Length, counts[0].Length);
        archive.Add<float>(Weights, [.. order.Unseen.Values, .. order.WithSeen.Values], 2, OrderWeights.Count);
        return new(order.Order == EventOrder.Time ? "time" : "rows", order.ChosenFor);
    }

    public static OrderParts Read(ArchiveReader archive, OrderManifest manifest, SparsePattern? seen)
    {
        archive.Require(seen is not null && archive.Manifest.Loss == "implicit", "it has events but no seen clicks");
        archive.Require(manifest.By is "time" or "rows", $"it names an unknown order, {Wording.Quote(manifest.By)}");
        int[] starts = archive.Read<int>(Starts, seen.Rows + 1L);
        var log = new EventLog(starts, archive.Read<int>(Items, starts[^1]), archive.Read<int>(Steps, starts[^1]));
        archive.Require(AreSeen(log, seen), "its events are out of order, or not among its seen items");

        EventOrder order = manifest.By == "time" ? EventOrder.Time : EventOrder.Rows;
        int kinds = order == EventOrder.Time ? 1 + Trends.HalfLives.Count : 1, items = seen.Columns;
        float[] counts = archive.Read<float>(Counts, kinds, items);
        float[] weights = archive.Read<float>(Weights, 2, OrderWeights.Count);
        archive.Require(counts.All(count => count is >= 0 and < Greatest), "an event count is out of range");
        OrderWeights[] sets = [.. weights.Chunk(OrderWeights.Count).Select(values => new OrderWeights(values))];
        archive.Require(
            weights.All(weight => Math.Abs(weight) < Greatest)
                && sets.All(set => set.Values.Take(OrderWeights.Summed).All(weight => weight >= 0)),
            "a signal's weight is out of range");
        var trends = new Trends([.. Enumerable.Range(0, kinds).Select(k => counts[(k * items)..((k + 1) * items)])]);
        WeightedLists Table(string name) => BlendStorage.ReadTable(archive, name, items);
        return new(order, log, Table("successor"), Table("predecessor"), trends)
        {
            Unseen = sets[0],
            WithSeen = sets[1],
            ChosenFor = manifest.ChosenFor,
        };
    }

    private static bool AreSeen(EventLog log, SparsePattern seen)
    {
        int[] lastSeenBy = new int[seen.Columns], starts = log.Starts;
        for (int user = 0; user < log.Users; user++)
        {
            if (starts[0] != 0 || starts[user] > starts[user + 1] || starts[user + 1] > log.Items.Length)
                return false;
            foreach (int item in seen.ColumnIndices.AsSpan(seen.RowStarts[user]..seen.RowStarts[user + 1]))
                lastSeenBy[item] = user + 1;
            foreach (int item in log[user].Items.Span)
            {
                if ((uint)item >= lastSeenBy.Length || lastSeenBy[item] != user + 1)
                    return false;
            }
        }
        return true;
    }
}

using System.CommandLine;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using MathNet.Numerics.Distributions;

namespace GpuSaddle.Benchmarks;

/// <summary>Times single requests to a prepared model, beside a scan of every item, and counts their bytes.</summary>
internal static class ServeCommand
{
    private const int Requests = 300, Scans = 20, Filtered = 50, Basket = 5;

    // The made-up model is shaped like a fit of the wide clicks.
    private const int Tastes = 20, Neighbours = 20;
    private const double LengthSpread = 0.5, Scatter = 0.7;

    public static Command Command()
    {
        var file = new Option<string>("--model") { Description = "A saved model, in place of a made-up one." };
        var items = new Option<int>("--items") { DefaultValueFactory = _ => 1_000_000 };
        var command = new Command("serve", "Each kind of top 10 beside a full scan.") { file, items };
        command.SetAction(parsed =>
            Run(parsed.GetValue(file) is { } path ? Model.Load(path) : LongTailed(parsed.GetValue(items))));
        return command;
    }

    private static void Run(Model model)
    {
        var random = new Random(2);
        IReadOnlyList<string> items = model.Columns.Ids;
        string Item() => items[random.Next(items.Count)];
        string User() => model.Rows.Ids[random.Next(model.Rows.Count)];
        string[] few = [.. Enumerable.Range(0, Filtered).Select(_ => Item())];
        RecommendOptions Share(double share) =>
            new() { Allow = model.Columns.Prepare(items.Where(_ => random.NextDouble() < share)) };
        RecommendOptions half = Share(0.5), tenth = Share(0.1), denied = new() { Deny = few };
        RecommendOptions allowed = new() { Allow = few }, varied = new()
        {
            Groups = model.Columns.PrepareGroups(items.Select(id => (id, (string?)$"{random.Next(20)}"))),
            MaxPerGroup = 1,
        };
        (string, double)[] Events() => [.. Enumerable.Range(0, Basket).Select(_ => (Item(), 1.0))];

        long start = Stopwatch.GetTimestamp();
        model.Prepare();
        Console.WriteLine($"{items.Count} items at rank {model.Rank}, prepared in {Since(start) / 1e6:F2} s");
        (string Name, Timing Timing)[] rows =
        [
            ("Known user", Measure(User, user => model.Recommend(user))),
            ("Allow half, prepared", Measure(User, user => model.Recommend(user, options: half))),
            ("Allow a tenth, prepared", Measure(User, user => model.Recommend(user, options: tenth))),
            ($"Allow {Filtered}", Measure(User, user => model.Recommend(user, options: allowed))),
            ($"Deny {Filtered}", Measure(User, user => model.Recommend(user, options: denied))),
            ("One of each of 20 groups", Measure(User, user => model.Recommend(user, options: varied))),
            ($"Session of {Basket} events", Measure(Events, events => model.FoldInUser(events).Recommend())),
            ("Unknown user", Measure(User, user => model.Recommend($"not {user}"))),
            ("Similar items", Measure(Item, item => model.RecommendSimilar(item))),
        ];
        Timing scan = FullScan(items.Count, model.Rank);
        Console.WriteLine($"{"Request",-26} {"Median µs",10} {"Mean/scan",10} {"First/median",13} {"Bytes",7}");
        foreach (var (name, timing) in rows.Append(("Full scan", scan)))
        {
            Console.WriteLine($"{name,-26} {timing.Median,10:F0} {timing.Mean / scan.Median,10:F4} "
                + $"{timing.First / timing.Median,13:F1} {timing.Bytes,7}");
        }

        start = Stopwatch.GetTimestamp();
        model.Save(Stream.Null);
        Console.WriteLine($"Saved to no disk in {Since(start) / 1e6:F2} s");
    }

    private static Timing Measure<T>(Func<T> draw, Action<T> request, int count = Requests)
    {
        T[] inputs = [.. Enumerable.Range(0, count).Select(_ => draw())];
        double[] times = new double[count];
        RuntimeHelpers.PrepareMethod(request.Method.MethodHandle);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < count; i++)
        {
            long start = Stopwatch.GetTimestamp();
            request(inputs[i]);
            times[i] = Since(start);
        }
        long bytes = (GC.GetAllocatedBytesForCurrentThread() - before) / count;
        return new(times[0], times.Order().ElementAt(count / 2), times.Average(), bytes);
    }

    /// <summary>Nothing can be pruned among random vectors of one length.</summary>
    private static Timing FullScan(int items, int rank)
    {
        var random = new Random(3);
        ModelParts parts = RecommendCommand.RandomModel(Scans, items).Parts;
        ModelSide Signs(ModelSide side) => side with
        {
            Factors = new(random.GetItems([-1f, 1f], side.Ids.Count * rank)),
            Biases = null,
        };
        var model = new Model(parts with { Rank = rank, Rows = Signs(parts.Rows), Columns = Signs(parts.Columns) });
        model.Recommend("0");
        return Measure(() => $"{random.Next(Scans)}", user => model.Recommend(user), Scans);
    }

    /// <summary>
    /// Clicks that no fit made. Each id points near one of a few tastes, with a log-normal length, and an item's
    /// neighbours are random items of its taste.
    /// </summary>
    private static Model LongTailed(int items)
    {
        var random = new Random(1);
        ModelParts parts = RecommendCommand.RandomModel(Requests, items).Parts;
        int rank = parts.Rank, perTaste = items / Tastes;
        double[] tastes = [.. Normal.Samples(random, 0, 1).Take(Tastes * rank)];
        int[] neighbours = [.. Enumerable.Range(0, items).SelectMany(item =>
            Enumerable.Range(random.Next(perTaste - Neighbours), Neighbours)
                .Select(place => (place * Tastes) + (item % Tastes)))];
        float[] weights = [.. neighbours.Select((_, entry) => 1f / (1 + (entry % Neighbours)))];
        return new(parts with
        {
            Rows = Shaped(parts.Rows),
            Columns = Shaped(parts.Columns),
            Loss = LossFunction.For(Loss.Implicit, 10),
            Offset = 0,
            Range = null,
            Blend = new(
                new(Neighbours, 0.5, 0.5, 0.5),
                new([.. Enumerable.Range(0, items + 1).Select(item => item * Neighbours)], neighbours, weights),
                SeenWeights: null, Share: 0.5, Scale: 1),
        });

        ModelSide Shaped(ModelSide side)
        {
            float[] factors = side.Factors.Singles!;
            for (int id = 0; id < side.Ids.Count; id++)
            {
                double length = LogNormal.Sample(random, 0, LengthSpread) / Math.Sqrt(rank);
                for (int k = 0; k < rank; k++)
                {
                    double taste = tastes[(id % Tastes * rank) + k];
                    factors[(id * rank) + k] = (float)(length * Normal.Sample(random, taste, Scatter));
                }
            }
            double[] ridge = [.. Enumerable.Repeat(1.0, rank)];
            return side with { Biases = null, Prior = side.Prior with { Precision = ridge } };
        }
    }

    private static double Since(long start) => Stopwatch.GetElapsedTime(start).TotalMicroseconds;

    private sealed record Timing(double First, double Median, double Mean, long Bytes);
}

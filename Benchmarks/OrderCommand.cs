using System.CommandLine;
using System.Diagnostics;
using GpuSaddle.Data;

namespace GpuSaddle.Benchmarks;

/// <summary>The cost of order: a fit and a request, without it and with it.</summary>
internal static class OrderCommand
{
    private const int AskedUsers = 1500, Rounds = 7;

    public static Command Command()
    {
        var log = new Option<string>("--log") { Description = "A file of clicks. Without it a log is generated." };
        var order = new Option<EventOrder>("--order") { Description = "What orders the file's events." };
        var events = new Option<int>("--events") { DefaultValueFactory = _ => 200_000 };
        var outliers = new Option<bool>("--outliers")
        {
            Description = "Add a user with 100,000 events and a basket of 10,000 items.",
        };
        var threads = new Option<int?>("--threads");
        var command = new Command("order", "Time a fit of clicks and its requests, without order and with it.")
        {
            log, order, events, outliers, threads,
        };
        command.SetAction(parsed => Run(
            parsed.GetValue(log) is { } path
                ? Observations.Read(path, new() { Order = parsed.GetValue(order) })
                : Observations.FromEvents(Generate(parsed.GetValue(events), parsed.GetValue(outliers))),
            new() { Loss = Loss.Implicit, Order = parsed.GetValue(order), Threads = parsed.GetValue(threads) }));
        return command;
    }

    private static void Run(Observations data, FitOptions options)
    {
        // The first fit also compiles the code that the others run.
        MatrixCompletion.Fit(Observations.FromEvents(Generate(5000, false)), options with { Order = EventOrder.Time });
        Model plain = Fit("without order", data, options with { Order = null }), ordered = Fit("with", data, options);
        string[] users = [.. plain.Rows.Ids.OrderBy(id => StableHash.Of(id)).Take(AskedUsers)];
        var histories = users.ToDictionary(u => u, u => plain.SeenItems(u).Select(id => (id, 1.0)).ToArray());
        Time("a known user", (model, user) => model.Recommend(user));
        Time("a history", (model, user) => model.FoldInUser(histories[user]).Recommend());

        void Time(string name, Func<Model, string, Recommendations> ask)
        {
            double[] best = [double.MaxValue, double.MaxValue];
            for (int round = 0; round < 2 * Rounds; round++)
            {
                TimeSpan start = Environment.CpuUsage.TotalTime;
                Array.ForEach(users, user => ask(round % 2 == 0 ? plain : ordered, user));
                double each = (Environment.CpuUsage.TotalTime - start).TotalMicroseconds / users.Length;
                best[round % 2] = Math.Min(best[round % 2], each);
            }
            Console.WriteLine($"List for {name}: {best[0]:F1} µs without order, {best[1]:F1} µs with");
        }
    }

    private static Model Fit(string name, Observations data, FitOptions options)
    {
        GC.Collect();
        var (start, cpu) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
        FitResult fit = MatrixCompletion.Fit(data, options);
        Console.WriteLine($"Fit {name}: {Stopwatch.GetElapsedTime(start).TotalSeconds:F2} s, "
            + $"{(Environment.CpuUsage.TotalTime - cpu).TotalSeconds:F2} s of CPU, {fit.Report.Passes} passes, "
            + $"peak so far {fit.Report.PeakMemory >> 20} MiB");
        return fit.Model;
    }

    /// <summary>Users of 20 events. Each follows the last one, repeats it, or is of the user's taste.</summary>
    private static IEnumerable<Observation> Generate(int events, bool outliers)
    {
        const int Tastes = 20, Days = 365;
        var random = new Random(1);
        int users = events / 20, items = Math.Max(1000, events / 100);
        int[] last = new int[users];
        for (int at = 0; at < events; at++)
        {
            int user = random.Next(users);
            int liked = ((int)(Math.Pow(random.NextDouble(), 2) * items / Tastes) * Tastes) + (user % Tastes);
            last[user] = random.Next(10) switch { < 3 => (last[user] + Tastes) % items, 3 => last[user], _ => liked };
            yield return Event($"u{user}", last[user], (double)Days * at / events);
        }
        for (int at = 0; outliers && at < 100_000; at++)
            yield return Event("robot", random.Next(items), Days * random.NextDouble());
        for (int item = 0; outliers && item < 10_000; item++)
            yield return Event("u0", item, Days / 2);

        static Observation Event(string user, int item, double day) =>
            new(user, $"i{item}", 1) { Time = DateTimeOffset.UnixEpoch.AddYears(54).AddDays(day) };
    }
}

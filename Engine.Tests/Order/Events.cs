using GpuSaddle.Data;

namespace GpuSaddle.Tests.Order;

/// <summary>Logs of clicks for tests.</summary>
internal static class Events
{
    private static readonly DateTimeOffset Start = new(2024, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>A small model with no search.</summary>
    public static FitOptions Quick(EventOrder order) =>
        new() { Loss = Loss.Implicit, Rank = 4, Lambda = 5, Order = order, Threads = 1 };

    public static Observation At(string user, string item, double day) =>
        new(user, item, 1) { Time = Start.AddDays(day) };

    /// <summary>Each user's items in order, such as "ann: a b c".</summary>
    public static Observations InRows(params string[] users) => Observations.FromEvents(
        users.Select(line => line.Split([':', ' '], StringSplitOptions.RemoveEmptyEntries))
            .SelectMany(words => words.Skip(1).Select(item => new Observation(words[0], item, 1))));

    /// <summary>The cells with their values, in a fixed order.</summary>
    public static string Listed(this Observations data) => string.Join(
        ' ', data.Cells.Select(cell => $"{cell.Row}:{cell.Column}={cell.Value}").Order(StringComparer.Ordinal));

    /// <summary>
    /// A shop's 100 days, in order of time. An event is the planted successor of the user's last item, a repeat, an
    /// item that is in fashion for 20 days, or any item.
    /// </summary>
    public static Observation[] Shop(
        int users, double successors, double repeats, double fashions, int items = 200, int seed = 1)
    {
        var random = new Random(seed);
        List<Observation> log = [];
        for (int user = 0; user < users; user++)
        {
            List<int> own = [];
            int events = random.Next(6, 20);
            foreach (double day in Enumerable.Range(0, events).Select(_ => 100 * random.NextDouble()).Order())
            {
                double draw = random.NextDouble();
                own.Add(own.Count > 0 && draw < successors ? ((7 * own[^1]) + 3) % items
                    : own.Count > 0 && draw < successors + repeats ? own[random.Next(own.Count)]
                    : draw > 1 - fashions ? ((8 * (int)((day + 2) / 20)) + random.Next(8)) % items
                    : random.Next(items));
                log.Add(At($"u{user}", $"i{own[^1]}", Math.Round(day, 4)));
            }
        }
        return [.. log.OrderBy(one => one.Time)];
    }

    public static string Csv(this IEnumerable<Observation> log) => "user,item,time\n"
        + string.Concat(log.Select(one => $"{one.Row},{one.Column},{one.Time!.Value.ToUnixTimeSeconds()}\n"));
}

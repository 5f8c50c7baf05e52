using System.CommandLine;
using System.Diagnostics;

namespace GpuSaddle.Benchmarks;

/// <summary>Measures what one request allocates, and how long it takes, under each kind of filter.</summary>
internal static class FilterCommand
{
    private const int Users = 500, Items = 200_000, Filtered = 50;

    public static Command Command()
    {
        var command = new Command("filter", $"Bytes and time for one filtered top list of {Items} items.");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        Model model = RecommendCommand.RandomModel(Users, Items);
        string[] few = [.. model.Columns.Ids.Where((_, index) => index % (Items / Filtered) == 0)];
        string[] half = [.. model.Columns.Ids.Where((_, index) => index % 2 == 0)];
        Console.WriteLine($"{"Filter",-24} {"Bytes",8} {"Microseconds",13}");
        Measure("None", new());
        Measure($"Deny {Filtered}", new() { Deny = few });
        Measure($"Allow {Filtered}", new() { Allow = few });
        Measure("Allow half", new() { Allow = half });
        Measure("Allow half, prepared", new() { Allow = model.Columns.Prepare(half) });

        void Measure(string name, RecommendOptions options)
        {
            model.Recommend(model.Rows.Ids[0], options: options);
            long before = GC.GetAllocatedBytesForCurrentThread(), start = Stopwatch.GetTimestamp();
            foreach (string user in model.Rows.Ids)
                model.Recommend(user, options: options);
            double time = Stopwatch.GetElapsedTime(start).TotalMicroseconds / Users;
            Console.WriteLine($"{name,-24} {(GC.GetAllocatedBytesForCurrentThread() - before) / Users,8} {time,13:F0}");
        }
    }
}

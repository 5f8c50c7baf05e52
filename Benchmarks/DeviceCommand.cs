using System.CommandLine;
using System.Diagnostics;
using GpuSaddle.Benchmarks.Generators;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;

namespace GpuSaddle.Benchmarks;

/// <summary>Times each operation and a whole fit on every usable device, and prints a Markdown table.</summary>
internal static class DeviceCommand
{
    public static Command Command()
    {
        var entries = new Option<int>("--entries") { DefaultValueFactory = _ => 10_000_000 };
        var rank = new Option<int>("--rank") { DefaultValueFactory = _ => 32 };
        var emulator = new Option<bool>("--emulator") { Description = "Include ilgpu-cpu, which is slow." };
        var command = new Command("devices", "Each kernel and a whole fit on every device, as a table.")
        {
            entries, rank, emulator,
        };
        command.SetAction(parsed => Run(parsed.GetValue(entries), parsed.GetValue(rank), parsed.GetValue(emulator)));
        return command;
    }

    private static void Run(int entries, int rank, bool emulator)
    {
        int side = (int)Math.Sqrt(entries);
        var cells =
            new PlantedRatings(20 * side, 5 * side, entries).Generate(seed: 1).Where(cell => !cell.IsTest).ToArray();
        Observations ratings = Observations.From<int, int, float>(
            [.. cells.Select(cell => cell.Row)], [.. cells.Select(cell => cell.Column)],
            [.. cells.Select(cell => cell.Value)]);
        SparsePattern pattern = ratings.Pattern;
        Console.WriteLine($"{pattern.Rows:N0} x {pattern.Columns:N0} with {pattern.Entries:N0} entries, "
            + $"at rank {rank} in single precision.\n");

        DeviceInfo[] devices =
            [.. ComputeDevice.List().Where(device => emulator || device.Kind != DeviceKinds.Emulator)];
        foreach (DeviceInfo device in devices)
            Console.WriteLine($"- {device.Name}: {device.Description}. {device.Problem}".TrimEnd());
        Console.WriteLine("\n| Device | Operation | ms | M entries/s | GB/s | Share of copy | Speed-up on cpu |");
        Console.WriteLine("|---|---|--:|--:|--:|--:|--:|");
        Dictionary<string, double> onCpu = [];
        foreach (DeviceInfo device in devices.Where(device => device.Problem is null))
        {
            double? copyRate = null;
            foreach (DeviceTiming timing in Measure(ComputeDevice.Parse(device.Name), ratings, rank))
            {
                double? rate = timing.Bytes / timing.Seconds;
                copyRate ??= rate;
                onCpu.TryAdd(timing.Name, timing.Seconds);
                Console.WriteLine($"| {device.Name} | {timing.Name} | {timing.Seconds * 1e3:F2} "
                    + $"| {timing.Entries / timing.Seconds / 1e6:F1} | {rate / 1e9:F1} | {rate / copyRate:F2} "
                    + $"| {onCpu[timing.Name] / timing.Seconds:F2} |");
            }
        }
    }

    private static IEnumerable<DeviceTiming> Measure(ComputeDevice device, Observations ratings, int rank)
    {
        foreach (DeviceTiming timing in DeviceOperations.Measure(device, ratings.Pattern, rank))
            yield return timing;

        // The operations have compiled the kernels, so this is the time of a second fit in a process.
        long start = Stopwatch.GetTimestamp();
        FitReport report = MatrixCompletion.Fit(ratings, new FitOptions { Rank = rank, Device = device }).Report;
        long swept = report.Entries * (report.Passes + report.HessianProducts);
        yield return new("Whole fit", Stopwatch.GetElapsedTime(start).TotalSeconds, swept, Bytes: null);
    }
}

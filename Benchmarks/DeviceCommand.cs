using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using GpuSaddle.Benchmarks.Generators;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;

namespace GpuSaddle.Benchmarks;

/// <summary>
/// Times whole fits by phase, and then each operation, on every usable device. It prints Markdown.
/// </summary>
internal static class DeviceCommand
{
    public static Command Command()
    {
        var entries = new Option<int>("--entries") { DefaultValueFactory = _ => 20_000_000 };
        var rank = new Option<int>("--rank") { Description = "For the operations.", DefaultValueFactory = _ => 32 };
        var emulator = new Option<bool>("--emulator") { Description = "Include ilgpu-cpu, which is slow." };
        var command = new Command("devices", "Whole fits by phase, and each kernel, on every device.")
        {
            entries, rank, emulator,
        };
        command.SetAction(parsed => Run(parsed.GetValue(entries), parsed.GetValue(rank), parsed.GetValue(emulator)));
        return command;
    }

    private static void Run(int entries, int rank, bool emulator)
    {
        DeviceInfo[] devices =
            [.. ComputeDevice.List().Where(device => emulator || device.Kind != DeviceKinds.Emulator)];
        Console.WriteLine($"- {RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}.");
        foreach (DeviceInfo device in devices)
        {
            Console.WriteLine(
                $"- {device.Name}: {device.Description}, {device.Memory / 1e9:F1} GB. {device.Problem}".TrimEnd());
        }
        devices = [.. devices.Where(device => device.Problem is null)];

        int side = (int)Math.Sqrt(entries), users = Math.Max(entries / 100, 100);
        Observations ratings = Load("Ratings", new PlantedRatings(20 * side, 5 * side, entries).Generate(seed: 1)
            .Where(cell => !cell.IsTest).Select(cell => $"{cell.Row},{cell.Column},{cell.Value}")
            .Prepend("user,item,rating"));
        Observations clicks = Load("Clicks", Communities.Clicks(users, Math.Max(users / 4, 80))
            .Select(click => $"{click.Row},{click.Column}").Prepend("user,item"));

        FitPhase[] phases = Enum.GetValues<FitPhase>();
        Console.WriteLine($"\n| Device | Default fit | {string.Join(" | ", phases)} | Seconds | Compiling | Waiting "
            + "| Host's share | MB sent | MB held | Passes | Rank | Warnings |");
        Console.WriteLine($"|---|---|{string.Concat(Enumerable.Repeat("--:|", phases.Length + 8))}---|");
        foreach (DeviceInfo device in devices)
        {
            Fit(device, "Ratings, first", ratings, Loss.Squared);
            Fit(device, "Ratings, again", ratings, Loss.Squared);
            Fit(device, "Clicks", clicks, Loss.Implicit);
        }
        PrintOperations(devices, ratings.Pattern, rank);
    }

    private static Observations Load(string name, IEnumerable<string> lines)
    {
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllLines(path, lines);
            long start = Stopwatch.GetTimestamp();
            Observations data = Observations.Read(path);
            (int rows, int columns, _, _) = data.Pattern;
            Console.WriteLine($"- {name}: {rows:N0} x {columns:N0} with {data.Pattern.Entries:N0} entries, "
                + $"loaded in {Stopwatch.GetElapsedTime(start).TotalSeconds:F2} s.");
            return data;
        }
        finally
        {
            File.Delete(path);
        }
    }

    /// <summary>The host's share is the time not spent waiting for the device.</summary>
    private static void Fit(DeviceInfo device, string name, Observations data, Loss loss)
    {
        Candidate? gpu = device.Kind == DeviceKinds.Cpu
            ? null
            : DeviceCatalog.OfKind(device.Kind).Single(found => found.Info.Name == device.Name);
        Traffic before = gpu?.Traffic ?? default;
        FitReport report =
            MatrixCompletion.Fit(data, new() { Loss = loss, Device = ComputeDevice.Parse(device.Name) }).Report;
        Traffic after = gpu?.Traffic ?? default;
        TimeSpan waiting = after.Waiting - before.Waiting;
        IEnumerable<string> times = Enum.GetValues<FitPhase>().Select(report.Phases.GetValueOrDefault)
            .Concat([report.Elapsed, after.Compiling - before.Compiling, waiting])
            .Select(time => $"{time.TotalSeconds:F2}");
        Console.WriteLine($"| {device.Name} | {name} | {string.Join(" | ", times)} "
            + $"| {1 - (waiting / report.Elapsed):P0} "
            + $"| {(after.BytesWritten - before.BytesWritten) / 1e6:F0} | {after.MostBytesHeld / 1e6:F0} "
            + $"| {report.Passes} | {report.Rank} | {string.Join(' ', report.Warnings)} |");
    }

    private static void PrintOperations(DeviceInfo[] devices, SparsePattern pattern, int rank)
    {
        Console.WriteLine($"\n| Device | At rank {rank} | ms | M entries/s | GB/s | Share of copy | Speed-up on cpu |");
        Console.WriteLine("|---|---|--:|--:|--:|--:|--:|");
        Dictionary<string, double> onCpu = [];
        foreach (DeviceInfo device in devices)
        {
            double? copyRate = null;
            foreach (DeviceTiming timing in DeviceOperations.Measure(ComputeDevice.Parse(device.Name), pattern, rank))
            {
                double rate = timing.Bytes / timing.Seconds;
                copyRate ??= rate;
                onCpu.TryAdd(timing.Name, timing.Seconds);
                Console.WriteLine($"| {device.Name} | {timing.Name} | {timing.Seconds * 1e3:F2} "
                    + $"| {timing.Entries / timing.Seconds / 1e6:F1} | {rate / 1e9:F1} | {rate / copyRate:F2} "
                    + $"| {onCpu[timing.Name] / timing.Seconds:F2} |");
            }
        }
    }
}

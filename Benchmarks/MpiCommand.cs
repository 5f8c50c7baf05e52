using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using GpuSaddle.Benchmarks.Peers;
using GpuSaddle.Data;

namespace GpuSaddle.Benchmarks;

/// <summary>Compares a default fit by one single-threaded process with the same fit by several under mpiexec.</summary>
internal static class MpiCommand
{
    public static Command Command()
    {
        var data = new Argument<string>("DATA");
        var processes = new Option<int>("--processes") { DefaultValueFactory = _ => 2 };
        var runs = new Option<int>("--runs") { DefaultValueFactory = _ => 3 };
        var worker = new Option<bool?>("--worker-under-mpi") { Hidden = true };
        var command = new Command("mpi", "Time of a pass, peak memory and bytes exchanged, with and without MPI.")
        {
            data, processes, runs, worker,
        };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(worker) is { } underMpi)
                Work(parsed.GetRequiredValue(data), underMpi);
            else
                Compare(parsed.GetRequiredValue(data), parsed.GetValue(processes), parsed.GetValue(runs));
        });
        return command;
    }

    private static void Compare(string data, int processes, int runs)
    {
        string program = Environment.ProcessPath!;
        bool isHost = Path.GetFileNameWithoutExtension(program) == "dotnet";
        string[] self = isHost ? [typeof(MpiCommand).Assembly.Location] : [];
        string[] work = [.. self, "mpi", data, "--worker-under-mpi"];
        Measured Median(string launcher, string[] arguments) => Enumerable.Range(0, runs)
            .Select(_ => ProgramRun.Of(launcher, threads: 1, arguments).Output)
            .Select(output => JsonSerializer.Deserialize<Measured>(output[output.IndexOf('{')..])!)
            .OrderBy(run => run.PassSeconds).ElementAt(runs / 2);
        Measured one = Median(program, [.. work, "false"]);
        Measured many = Median("mpiexec", ["-n", $"{processes}", program, .. work, "true"]);

        Console.WriteLine($"{one.Shape}. The median of {runs} runs.\n");
        Console.WriteLine("| Processes | Passes | ms a pass | Speed-up | Fit, s | Peak MB of each | Share of one's "
            + "| Bytes reduced in a pass |\n|--:|--:|--:|--:|--:|--:|--:|--:|");
        foreach (Measured run in (Measured[])[one, many])
        {
            Console.WriteLine($"| {run.Megabytes.Length} | {run.Passes} | {run.PassSeconds * 1e3:F1} "
                + $"| {one.PassSeconds / run.PassSeconds:F2} | {run.FitSeconds:F2} "
                + $"| {string.Join(", ", run.Megabytes)} | {(double)run.Megabytes.Max() / one.Megabytes[0]:F2} "
                + $"| {run.PassBytes:N0} |");
        }
    }

    private static void Work(string path, bool underMpi)
    {
        using MpiJob? job = underMpi ? MpiJob.Join() : null;
        var reading = new ReadOptions { Threads = 1 };
        var options = new FitOptions { Threads = 1, Device = ComputeDevice.Cpu };
        var meter = new Meter(job);
        FitResult? fit = job is null
            ? MatrixCompletion.Fit(Observations.Read(path, reading), options, meter)
            : job.Fit(job.Read(path, reading), options, meter);
        fit?.Model.Save(Stream.Null);

        int peak = (int)(Process.GetCurrentProcess().PeakWorkingSet64 / 1_000_000);
        int[] peaks = job?.Team.Each(peak) ?? [peak];
        if (fit?.Report is not { } report)
            return;
        Console.WriteLine(JsonSerializer.Serialize(new Measured(
            $"{report.Rows:N0} x {report.Columns:N0} with {report.Entries:N0} entries, at rank {report.Rank}",
            report.Passes, Median(meter.Seconds), (long)Median(meter.Bytes), report.Elapsed.TotalSeconds, peaks)));
    }

    private static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);

    private sealed record Measured(
        string Shape, int Passes, double PassSeconds, long PassBytes, double FitSeconds, int[] Megabytes);

    /// <summary>Records each iteration that took one pass, with all its vector work and all its exchanges.</summary>
    private sealed class Meter(MpiJob? job) : IProgress<Iteration>
    {
        private Iteration? _last;
        private long _bytes;

        public List<double> Seconds { get; } = [];

        public List<double> Bytes { get; } = [];

        public void Report(Iteration value)
        {
            long bytes = job?.Team.BytesReduced ?? 0;
            if (_last is { } last && value.Passes == last.Passes + 1)
            {
                Seconds.Add((value.Elapsed - last.Elapsed).TotalSeconds);
                Bytes.Add(bytes - _bytes);
            }
            (_last, _bytes) = (value, bytes);
        }
    }
}

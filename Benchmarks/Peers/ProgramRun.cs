using System.Diagnostics;
using System.Globalization;

namespace GpuSaddle.Benchmarks.Peers;

/// <summary>One run of a program, from its start to its exit. GNU time reports the peak memory.</summary>
internal sealed record ProgramRun(double Seconds, double Megabytes, string Output)
{
    public static ProgramRun Of(string program, int threads, params string[] arguments)
    {
        var start = new ProcessStartInfo("time", ["-f", "%M", program, .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["OMP_NUM_THREADS"] = $"{threads}" },
        };
        long began = Stopwatch.GetTimestamp();
        using Process process = Process.Start(start)!;
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        string errors = process.StandardError.ReadToEnd().TrimEnd();
        process.WaitForExit();
        double seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"{program} failed: {errors}");
        double kibibytes = double.Parse(errors.Split('\n')[^1], CultureInfo.InvariantCulture);
        return new(seconds, kibibytes * 1024 / 1e6, output.Result);
    }
}

using System.CommandLine;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace GpuSaddle.Benchmarks;

/// <summary>Runs the BenchmarkDotNet classes of this assembly.</summary>
internal static class MicroBenchmarks
{
    public static Command Command()
    {
        var filter = new Option<string>("--filter")
        {
            Description = "A pattern for the benchmarks' names.",
            DefaultValueFactory = _ => "*",
        };
        var command = new Command("micro", "Runs the BenchmarkDotNet benchmarks.") { filter };
        command.SetAction(parsed =>
        {
            // In process, because a generated project could not see the engine's internals.
            IConfig config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance));
            BenchmarkSwitcher.FromAssembly(typeof(MicroBenchmarks).Assembly)
                .Run(["--filter", parsed.GetRequiredValue(filter)], config);
        });
        return command;
    }
}

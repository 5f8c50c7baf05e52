using System.CommandLine;
using GpuSaddle.Benchmarks;
using GpuSaddle.Benchmarks.Generators;

var root = new RootCommand("GpuSaddle's benchmarks, and the generators of their data.")
{
    GenerateCommand.Command(),
    SamplesCommand.Command(),
    MicroBenchmarks.Command(),
    RecommendCommand.Command(),
    DeviceCommand.Command(),
};
return root.Parse(args).Invoke();

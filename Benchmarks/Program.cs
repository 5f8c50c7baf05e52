using System.CommandLine;
using GpuSaddle.Benchmarks;
using GpuSaddle.Benchmarks.Comparisons;
using GpuSaddle.Benchmarks.Generators;

var root = new RootCommand("GpuSaddle's benchmarks, and the generators of their data.")
{
    CompareCommand.Command(),
    GenerateCommand.Command(),
    SamplesCommand.Command(),
    MicroBenchmarks.Command(),
    LoadCommand.Command(),
    RecommendCommand.Command(),
    ServeCommand.Command(),
    OrderCommand.Command(),
    ClicksCommand.Command(),
    FeaturesCommand.Command(),
    RecoveryCommand.Command(),
    DeviceCommand.Command(),
    DeviceCountsCommand.Command(),
    ConvergenceCommand.Command(),
    MpiCommand.Command(),
};
return root.Parse(args).Invoke();

using System.CommandLine;
using GpuSaddle.Benchmarks;

var root = new RootCommand("GpuSaddle's benchmarks, and the generators of their data.")
{
    MicroBenchmarks.Command(),
};
return root.Parse(args).Invoke();

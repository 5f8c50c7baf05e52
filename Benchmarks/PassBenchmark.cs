using BenchmarkDotNet.Attributes;
using GpuSaddle.Benchmarks.Generators;

namespace GpuSaddle.Benchmarks;

/// <summary>
/// The SIMD pass on the file that GPUSADDLE_RATINGS names, or else on generated data of MovieLens 1M's shape.
/// </summary>
[MemoryDiagnoser]
public class PassBenchmark : IDisposable
{
    private Pass? _pass;

    [Params(10, 32, 128)]
    public int Rank { get; set; }

    [GlobalSetup]
    public void Prepare() => _pass = new Pass(Ratings(), Rank, Environment.ProcessorCount);

    [Benchmark]
    public double Gradient() => _pass!.Run();

    [GlobalCleanup]
    public void Dispose()
    {
        _pass?.Dispose();
        GC.SuppressFinalize(this);
    }

    private static Observations Ratings()
    {
        if (Environment.GetEnvironmentVariable("GPUSADDLE_RATINGS") is { } path)
            return Observations.Read(path);
        var cells = new PlantedRatings(6040, 3700, 900_000).Generate(seed: 1).Where(cell => !cell.IsTest).ToList();
        return new Peers.Triples(
            [.. cells.Select(c => c.Row)], [.. cells.Select(c => c.Column)], [.. cells.Select(c => c.Value)]).Observe();
    }
}

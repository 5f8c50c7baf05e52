using GpuSaddle.Data;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>How the time of one sweep grows with the rank and the data.</summary>
internal static class SweepComparisons
{
    private const int Repeats = 5;

    public static IEnumerable<Ratio> HighRankAgainstUsual(Setup setup)
    {
        Observations data = Observations.Read(setup.Train(Setup.Large));
        yield return Ratio.OfTimes("One sweep at rank 128, 10M", setup.InTurns(
            () => BestSweep(data, 128, setup.Threads), () => BestSweep(data, Setup.Rank, setup.Threads)),
            $"against ours at rank {Setup.Rank}").AtMost(4.2);
    }

    public static IEnumerable<Ratio> HugeAgainstLarge(Setup setup)
    {
        Observations huge = Observations.Read(setup.Train(Setup.Huge));
        Observations large = Observations.Read(setup.Train(Setup.Large));
        yield return Ratio.OfTimes("One sweep, 100M", setup.InTurns(
            () => BestSweep(huge, Setup.Rank, setup.Threads), () => BestSweep(large, Setup.Rank, setup.Threads)),
            "against ours on 10M").AtMost(13);
    }

    public static double BestSweep(Observations data, int rank, int threads)
    {
        using var pass = new Pass(data, rank, threads);
        return Enumerable.Range(0, Repeats).Min(_ => Setup.Seconds(() => pass.Sweep()));
    }
}

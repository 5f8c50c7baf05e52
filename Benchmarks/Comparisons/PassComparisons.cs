using System.CommandLine;
using System.Globalization;
using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>How near one pass, and one whole iteration, come to what the machine can do.</summary>
internal static class PassComparisons
{
    // As many as the yardstick makes before it prints its best.
    private const int Repeats = 15;

    public static IEnumerable<Ratio> AgainstYardstick(Setup setup, Option<string> folder, string name, double most)
    {
        Observations data = Observations.Read(setup.Train(folder));
        (double ours, double yardstick) = setup.InTurns(
            () => BestPass(data, Setup.Rank, setup.Threads), () => Yardstick(setup, folder));
        yield return Ratio.OfTimes($"One pass, {name}", (ours, yardstick), "against the yardstick").AtMost(most);
    }

    public static IEnumerable<Ratio> WideAgainstUsual(Setup setup)
    {
        Observations data = Observations.Read(setup.Train(Setup.Large));
        yield return Ratio.OfTimes("One pass at rank 128, 10M", setup.InTurns(
            () => BestPass(data, 128, setup.Threads), () => BestPass(data, Setup.Rank, setup.Threads)),
            $"against ours at rank {Setup.Rank}").AtMost(4.2);
    }

    public static IEnumerable<Ratio> HugeAgainstLarge(Setup setup)
    {
        Observations huge = Observations.Read(setup.Train(Setup.Huge));
        Observations large = Observations.Read(setup.Train(Setup.Large));
        yield return Ratio.OfTimes("One pass, 100M", setup.InTurns(
            () => BestPass(huge, Setup.Rank, setup.Threads), () => BestPass(large, Setup.Rank, setup.Threads)),
            "against ours on 10M").AtMost(13);
    }

    public static IEnumerable<Ratio> SparseIteration(Setup setup)
    {
        Observations data = Observations.Read(setup.Train(Setup.Sparse));
        double MedianStep()
        {
            var history = MatrixCompletion.Fit(data, setup.FitOptions with { MaxPasses = 30 }).Report.History;
            double[] steps = [.. history.Zip(history.Skip(1))
                .Where(pair => pair.Second.Step is StepKind.Gradient or StepKind.Local)
                .Select(pair => (pair.Second.Elapsed - pair.First.Elapsed).TotalSeconds).Order()];
            return steps[steps.Length / 2];
        }
        yield return Ratio.OfTimes(
            "One iteration, a million rows of five", setup.InTurns(MedianStep, () => Yardstick(setup, Setup.Sparse)),
            "the median descent step against the yardstick's pass").AtMost(8);
    }

    public static double BestPass(Observations data, int rank, int threads)
    {
        using var pass = new Pass(data, rank, threads);
        return Enumerable.Range(0, Repeats).Min(_ => Setup.Seconds(() => pass.Run()));
    }

    private static double Yardstick(Setup setup, Option<string> folder)
    {
        string output = ProgramRun.Of(setup[Setup.Yardstick], setup.Threads, setup.Train(folder)).Output;
        return double.Parse(output.Split("best pass ")[1].Split(' ')[0], CultureInfo.InvariantCulture) / 1000;
    }
}

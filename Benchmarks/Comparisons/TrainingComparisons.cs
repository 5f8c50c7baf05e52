namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>Loading and training in a warm process.</summary>
internal static class TrainingComparisons
{
    private const double QuickRmse = 0.849;

    public static IEnumerable<Ratio> Warm(Setup setup)
    {
        var contestants = new Contestants(setup);
        int passes = Contestants.LeastEffort(80, effort => contestants.Ours(effort).Rmse <= QuickRmse);
        int epochs = Contestants.LeastEffort(30, effort => contestants.Libmf(effort).Rmse <= QuickRmse);
        (Contestants.Result ours, Contestants.Result libmf) = setup.InTurns(
            () => contestants.Ours(passes), () => contestants.Libmf(epochs), result => result.Seconds);
        yield return Ratio
            .OfTimes($"1M, training to RMSE {QuickRmse}", (ours.Seconds, libmf.Seconds), $"{ours}; LIBMF {libmf}")
            .AtMost(0.2, isAccurate: ours.Rmse <= QuickRmse);
    }

    public static IEnumerable<Ratio> Loading(Setup setup)
    {
        string path = setup.Train(Setup.Large);
        yield return Ratio.OfTimes("Loading 10M lines", setup.InTurns(
            () => Setup.Seconds(() => Observations.Read(path)), () => setup.Libmf.TimeReading(path)),
            "against LIBMF; ours includes id maps and sorting").AtMost(0.5);
    }

    public static IEnumerable<Ratio> AgainstOneThread(Setup setup)
    {
        Observations data = Observations.Read(setup.Train(Setup.Large));
        Ratio Share(string work, Func<int, double> seconds) => Ratio.OfTimes(
            $"{work} on {setup.Threads} threads, 10M", setup.InTurns(() => seconds(setup.Threads), () => seconds(1)),
            "against one thread").AtMost(1.16 / setup.Threads);

        yield return Share("One sweep", threads => SweepComparisons.BestSweep(data, Setup.Rank, threads));
        yield return Share("The default fit", threads =>
            Setup.Seconds(() => MatrixCompletion.Fit(data, setup.FitOptions with { Threads = threads })));
    }
}

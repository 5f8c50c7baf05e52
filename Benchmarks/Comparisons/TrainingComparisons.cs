namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>Loading and training in a warm process.</summary>
internal static class TrainingComparisons
{
    private const double QuickRmse = 0.849, DefaultRmse = 0.843;

    public static IEnumerable<Ratio> Warm(Setup setup)
    {
        var contestants = new Contestants(setup);
        Ratio Race(string work, int? passes, int epochs, double rmse, double target)
        {
            (Contestants.Result ours, Contestants.Result libmf) = setup.InTurns(
                () => contestants.Ours(passes), () => contestants.Libmf(epochs), result => result.Seconds);
            return Ratio.OfTimes(work, (ours.Seconds, libmf.Seconds), $"{ours}; LIBMF {libmf}")
                .AtMost(target, isAccurate: ours.Rmse <= rmse);
        }

        int passes = Contestants.LeastEffort(80, effort => contestants.Ours(effort).Rmse <= QuickRmse);
        int epochs = Contestants.LeastEffort(30, effort => contestants.Libmf(effort).Rmse <= QuickRmse);
        yield return Race($"MovieLens 1M, training to RMSE {QuickRmse}", passes, epochs, QuickRmse, target: 0.5);
        yield return Race("MovieLens 1M, the default fit", null, Contestants.LibmfEpochs, DefaultRmse, target: 1);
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
        Ratio SpeedUp(string work, Func<int, double> seconds) => Ratio.OfTimes(
            $"{work} on one thread, 10M", setup.InTurns(() => seconds(1), () => seconds(setup.Threads)),
            $"against {setup.Threads} threads").AtLeast(0.85 * setup.Threads);

        yield return SpeedUp("One pass", threads => PassComparisons.BestPass(data, Setup.Rank, threads));
        yield return SpeedUp("The default fit", threads =>
            Setup.Seconds(() => MatrixCompletion.Fit(data, setup.FitOptions with { Threads = threads })));
    }
}

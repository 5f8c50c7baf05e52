using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>
/// Everyone's training on MovieLens 1M, from triples in memory to a model, for a given effort. The peers' ridges were
/// tuned on the test set; ours is the default.
/// </summary>
internal sealed class Contestants(Setup setup)
{
    public const int LibmfEpochs = 20;

    private const double LibmfLambda = 0.06, CmfrecLambda = 0.07;

    private readonly Triples _train = Triples.Read(setup.Train(Setup.Ratings));
    private readonly Triples _test = Triples.Read(setup.Test(Setup.Ratings));

    /// <summary>The time includes the building of our indices, as the peers' times include theirs.</summary>
    public static (double Seconds, FitResult Fit) Fit(Triples data, FitOptions options)
    {
        FitResult? fit = null;
        return (Setup.Seconds(() => fit = MatrixCompletion.Fit(data.Observe(), options)), fit!);
    }

    /// <summary>The least effort, up to a limit, that reaches a goal; or the limit.</summary>
    public static int LeastEffort(int limit, Func<int, bool> reaches) =>
        Enumerable.Range(1, limit).FirstOrDefault(reaches, limit);

    public Result Ours(int? passes)
    {
        (double seconds, FitResult fit) = Fit(_train, setup.FitOptions with { MaxPasses = passes });
        FitReport report = fit.Report;
        return Score(
            new(seconds, (row, column) => fit.Model.Predict(row, column, clip: false).Value),
            $"{report.Passes} passes and {report.HessianProducts} Hessian products ({report.Status}; "
            + $"{1000 * (seconds - report.Elapsed.TotalSeconds):F0} ms on indices)");
    }

    public Result Libmf(int epochs) =>
        Score(setup.Libmf.Train(_train, Setup.Rank, LibmfLambda, epochs, setup.Threads), $"{epochs} epochs");

    public Result Cmfrec(int sweeps) =>
        Score(setup.Cmfrec.Train(_train, Setup.Rank, CmfrecLambda, sweeps, setup.Threads), $"{sweeps} sweeps");

    private Result Score(Trained trained, string effort) =>
        new(trained.Seconds, _test.Rmse(trained.Predict, _train), effort);

    public sealed record Result(double Seconds, double Rmse, string Effort)
    {
        public override string ToString() => $"RMSE {Rmse:F4} after {Effort}";
    }
}

using GpuSaddle.Data;
using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Mpi;

/// <summary>A team gives the answer that one process gives.</summary>
public sealed class SharedFitTests : IDisposable
{
    internal const string TwoRows = "user,item,rating\nann,x,1\nann,y,5\nann,z,2\nbo,x,4\nbo,y,3\n";

    private static readonly string Ratings = ToolRun.Sample("ratings.csv");
    private static readonly Observations Test = Observations.Read(ToolRun.Sample("ratings-test.csv"));
    private static readonly FitOptions Small = new() { Rank = 3, Threads = 1, Device = TestDevice.Current };
    private static readonly FitOptions Tight = Small with { Precision = Precision.Double, Tolerance = 1e-7 };

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(2, Loss.Squared)]
    [InlineData(3, Loss.Implicit)]
    [InlineData(3, Loss.Huber)]
    [InlineData(2, Loss.Poisson)]
    public void AFixedRidgeReachesTheSameObjective(int size, Loss loss)
    {
        var (alone, together) = Both(size, Ratings, Tight with { Loss = loss, Lambda = 5 });

        Assert.Equal(FitStatus.Converged, together.Report.Status);
        Assert.Equal(1, together.Report.Objective / alone.Report.Objective, 1e-9);
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void TheDefaultFitPredictsAsWell(Loss loss)
    {
        var (alone, together) = Both(3, Ratings, Small with { Loss = loss, Rank = 8 });

        Assert.Equal(alone.Report.Lambda ?? 0, together.Report.Lambda ?? 0, 1e-4 * (alone.Report.Lambda ?? 0));
        Assert.Equal(alone.Model.Evaluate(Test).Errors.Rmse, together.Model.Evaluate(Test).Errors.Rmse, 1e-3);
    }

    [Fact]
    public void TheJoinedModelIsAnOrdinaryOne()
    {
        var (alone, together) = Both(3, Ratings, Small with { Precision = Precision.Double });
        together.Model.Save(_folder.PathOf("model.npz"));
        Model expected = alone.Model, model = Model.Load(_folder.PathOf("model.npz"));

        Assert.Equal(
            (alone.Report.Rows, alone.Report.Columns, alone.Report.Entries),
            (together.Report.Rows, together.Report.Columns, together.Report.Entries));
        Assert.Equal(expected.Columns.Ids, model.Columns.Ids);
        Assert.Equal(expected.Rows.Ids.Order(), model.Rows.Ids.Order());
        Assert.All(expected.Rows.Ids, id => Assert.Equal(
            expected.Scorer.SeenBy(expected.Rows.IndexOf(id)).ToArray(),
            model.Scorer.SeenBy(model.Rows.IndexOf(id)).ToArray()));
        Assert.All(Observations.Read(Ratings).Cells, cell => Assert.Equal(
            expected.Predict(cell.Row, cell.Column).Value, model.Predict(cell.Row, cell.Column).Value, 1e-6));
        Assert.All(expected.Rows.Ids, id => Assert.Equal(Reasons(expected, id), Reasons(model, id)));

        static IEnumerable<(string, double)> Reasons(Model of, string user) =>
            of.Recommend(user, 1).Explain()[0].Because.Select(reason => (reason.Id, reason.Value));
    }

    [Fact]
    public void TheCertificateIsTheSame()
    {
        var (alone, together) = Both(2, Ratings, Small with { Lambda = 12, Rank = 6, Certify = true });

        Assert.True(alone.Report.Certificate.Kind >= CertificateKind.SecondOrder);
        Assert.Equal(alone.Report.Certificate.Kind, together.Report.Certificate.Kind);
        Assert.Equal(alone.Report.Certificate.RelativeGap ?? 0, together.Report.Certificate.RelativeGap ?? 0, 1e-4);
    }

    [Fact]
    public void ExactRecoveryFindsTheHiddenCells()
    {
        static double Truth(int i, int j) => (Math.Sin(i) * Math.Cos(3 * j)) + (Math.Cos(2 * i) * Math.Sin(j));
        var random = new Random(1);
        var cells = Enumerable.Range(0, 1200).Select(k => (I: k / 30, J: k % 30)).ToLookup(_ => random.Next(2) == 0);
        string path = _folder.Write("exact.csv", "row,column,value\n"
            + string.Concat(cells[true].Select(c => FormattableString.Invariant($"{c.I},{c.J},{Truth(c.I, c.J)}\n"))));
        Model model = Both(3, path, Small with { Exact = true, Rank = 2 }).Together.Model;

        Assert.All(cells[false], c => Assert.Equal(Truth(c.I, c.J), model.Predict(c.I, c.J).Value, 1e-7));
    }

    /// <summary>The first process, which counts the columns in every sum, has neither of the two rows.</summary>
    [Theory]
    [InlineData(Loss.Squared, 0.1)]
    [InlineData(Loss.Squared, null)]
    [InlineData(Loss.Implicit, null)]
    [InlineData(Loss.Poisson, 0.1)]
    public void ProcessesWithNoRowsCarryOn(Loss loss, double? lambda)
    {
        string path = _folder.Write("two.csv", TwoRows);
        Assert.Equal(0, ThreadWorld.Run(3, job => job.Read(path).Count)[0]);
        var (alone, together) = Both(3, path, Tight with { Loss = loss, Lambda = lambda, Rank = 1 });

        Assert.Equal(1, together.Report.Objective / alone.Report.Objective, 1e-6);
        Assert.Equal(2, together.Model.Rows.Count);
    }

    [Fact]
    public void ASplitSetsAsideTheSameCellsAndCountsEveryDuplicate()
    {
        string[] lines = File.ReadAllLines(Ratings);
        string path = _folder.Write("repeats.csv", string.Join('\n', [.. lines, .. lines[1..900], "zed,rare,0.1"]));
        Observations whole = Observations.Read(path);
        var (train, test) = whole.Split(0.3, seed: 4);
        var parts = ThreadWorld.Run(3, job => job.Split(job.Read(path), 0.3, seed: 4));

        Assert.Equal(Sorted(train), parts.SelectMany(part => Sorted(part.Train)).Order());
        Assert.Equal(Sorted(test.WithRepeatsSummed()), Sorted(parts[0].Test.WithRepeatsSummed()));
        Assert.All(parts, part => Assert.Equal(train.ColumnIds, part.Train.ColumnIds));
        Assert.All(parts, part => Assert.Equal(whole.Source.Warnings, part.Train.Source.Warnings));
    }

    [Fact]
    public void AnotherNumberOfProcessesResumesAStoppedFit()
    {
        FitOptions options = Small with { Checkpoint = _folder.PathOf("state.npz") };
        FitResult Fit(int size, FitOptions own) => ThreadWorld.Run(size, job => job.Fit(job.Read(Ratings), own))[0];
        FitResult whole = Fit(1, Small);
        FitResult stopped = Fit(3, options with { MaxPasses = whole.Report.Passes * 2 / 3 });
        FitResult resumed = Fit(2, options with { Resume = true });

        Assert.Equal((FitStatus.PassLimit, FitStatus.Converged), (stopped.Report.Status, resumed.Report.Status));
        Assert.Equal(1, resumed.Report.History[0].Objective / stopped.Report.Objective, 1e-4);
        Assert.Equal(whole.Model.Evaluate(Test).Errors.Rmse, resumed.Model.Evaluate(Test).Errors.Rmse, 1e-3);
    }

    [Fact]
    public void CancellingOneProcessStopsAllWithAModel()
    {
        FitResult fit = ThreadWorld.Run(3, job => job.Fit(job.Read(Ratings), Small, null, new(job.Index == 2)))[0];

        Assert.Equal(FitStatus.Cancelled, fit.Report.Status);
        Assert.Equal(160, fit.Model.Rows.Count);
    }

    private static IEnumerable<string> Sorted(Observations data) => data.Cells.Select(cell => $"{cell}").Order();

    private static (FitResult Alone, FitResult Together) Both(int size, string path, FitOptions options)
    {
        FitResult[] fits = ThreadWorld.Run(size, job => job.Fit(job.Read(path), options));
        Assert.All(fits.Skip(1), Assert.Null);
        return (MatrixCompletion.Fit(Observations.Read(path), options), fits[0]);
    }
}

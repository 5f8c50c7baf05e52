using System.Globalization;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Fitting;

/// <summary>Fits without a ridge, on points that are tracked over a few frames each, far from the origin.</summary>
public sealed class GaussNewtonTests : IDisposable
{
    private static readonly FitOptions NoRidge = Ratings.Options with { Rank = 3, Lambda = 0, Biases = false };

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_random_start_ends_where_the_planted_factors_lead()
    {
        var (cells, planted) = Tracks();

        FitReport found = cells.Fit(NoRidge).Report;

        Assert.Equal(FitStatus.Converged, found.Status);
        Assert.Contains(found.History, step => step.Rule == StepRule.GaussNewton);
        Assert.Equal(1, found.Objective / cells.Fit(NoRidge with { InitialFactors = planted }).Report.Objective, 1e-4);
    }

    [Theory]
    [InlineData(Method.Fast, Loss.Huber, Precision.Single, 1)]
    [InlineData(Method.Fast, Loss.Squared, Precision.Single, 1)]
    [InlineData(Method.Reference, Loss.Squared, Precision.Double, 1e-9)]
    public void A_fit_that_is_far_from_the_minimum_does_not_say_converged(
        Method method, Loss loss, Precision precision, double unit)
    {
        var (cells, planted) = Tracks(unit);
        double least = cells.Fit(NoRidge with { InitialFactors = planted }).Report.Objective;

        FitReport report =
            cells.Fit(NoRidge with { Method = method, Loss = loss, Precision = precision, MaxPasses = 400 }).Report;

        Assert.True(report.Status != FitStatus.Converged || report.Objective < 1.05 * least);
    }

    [Fact]
    public void With_weights_biases_and_a_scaled_ridge_the_steps_find_the_usual_minimum()
    {
        var cells = Observations.From(Listed(Tracks().Cells).Select((cell, k) => cell with { Weight = 1 + (k % 3) }));
        FitOptions options = NoRidge with
        {
            Lambda = 30,
            Biases = true,
            RidgeScaling = RidgeScaling.SqrtCount,
            Precision = Precision.Double,
            Tolerance = 1e-6,
        };
        FitResult newton = cells.Fit(options with { Method = Method.GaussNewton });

        FitReport further = cells.Fit(options with { WarmStart = newton.Model, Tolerance = 1e-8 }).Report;

        Assert.Equal(FitStatus.Converged, newton.Report.Status);
        Assert.DoesNotContain(newton.Report.History, step => step.Rule is StepRule.QuasiNewton or StepRule.Gradient);
        Assert.Equal(1, further.Objective / newton.Report.Objective, 1e-7);
    }

    [Fact]
    public void A_team_finds_the_same_minimum()
    {
        Observations cells = Tracks().Cells;
        string path = _folder.Write("tracks.csv", "user,item,value\n" + string.Concat(Listed(cells).Select(
            cell => string.Create(CultureInfo.InvariantCulture, $"{cell.Column},{cell.Row},{cell.Value}\n"))));

        FitResult? together = ThreadWorld.Run(2, job => job.Fit(job.Read(path), NoRidge with { Threads = 1 }))[0];

        Assert.Equal(1, together!.Report.Objective / cells.Fit(NoRidge).Report.Objective, 1e-4);
    }

    [Fact]
    public void A_fit_that_is_cut_short_keeps_its_limit_and_resumes()
    {
        Observations cells = Tracks().Cells;
        FitOptions options = NoRidge with { Checkpoint = _folder.PathOf("state.npz") };

        FitReport cut = cells.Fit(options with { MaxPasses = 15 }).Report;
        FitReport resumed = cells.Fit(options with { Resume = true }).Report;

        Assert.Equal((FitStatus.PassLimit, true), (cut.Status, cut.Passes <= 15));
        Assert.Equal(1, resumed.Objective / cells.Fit(NoRidge).Report.Objective, 1e-4);
    }

    private static IEnumerable<Observation> Listed(Observations cells) => GpuSaddle.Models.Entry.All(cells)
        .Select(cell => new Observation(cells.RowIds[cell.Row], cells.ColumnIds[cell.Column], cell.Value));

    private static (Observations Cells, InitialFactors Planted) Tracks(double unit = 1)
    {
        var random = new Random(3);
        double root = Math.Sqrt(unit);
        double[,] u = new double[24, 3], v = new double[70, 3], seen = new double[24, 70];
        for (int i = 0; i < 24; i++)
            (u[i, 0], u[i, 1], u[i, 2]) = (root * 300, root * Math.Cos(i / 3.0), root * Math.Sin(i / 3.0));
        for (int j = 0; j < 70; j++)
            (v[j, 0], v[j, 1], v[j, 2]) = (root, root * random.Next(-80, 80), root * random.Next(-80, 80));
        var planted = new FactorPair(u, v);
        for (int k = 0; k < seen.Length; k++)
        {
            var (i, j) = Math.DivRem(k, 70);
            seen[i, j] = Math.Abs(i - (j % 24)) < 6 ? planted[i, j] + (unit * (random.NextDouble() - 0.5)) : double.NaN;
        }

        return (Observations.FromMatrix(seen), new(planted));
    }
}

using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Fitting;

public sealed class NonNegativeTests
{
    private static readonly string Path = ToolRun.Sample("ratings.csv");
    private static readonly Observations Cells = Observations.Read(Path);
    private static readonly FitOptions Bounded = Ratings.Options with { NonNegative = true, Rank = 3, Threads = 1 };

    [Fact]
    public void The_bound_changes_the_answer_and_limits_the_certificate()
    {
        // At rank 1 the best free product is this matrix itself, and the best non-negative one keeps only the 4.
        var cells = Observations.FromMatrix(new double[,] { { 4, -2 }, { -2, 1 } });

        FitReport report =
            cells.Fit(Bounded with { Rank = 1, Lambda = 1e-6, Biases = false, Certify = true }).Report;

        Assert.Equal(4.5, report.Objective, 1e-4);
        Assert.Equal(CertificateKind.FirstOrder, report.Certificate.Kind);
        Assert.Equal((null, null), (report.Certificate.MinCurvature, report.Certificate.RelativeGap));
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    [InlineData(Loss.Poisson)]
    public void Fold_in_gives_back_the_trained_factors(Loss loss)
    {
        Model model = Cells.Fit(
            Bounded with { Loss = loss, Lambda = 3, Precision = Precision.Double, Tolerance = 1e-6 }).Model;
        using var file = new MemoryStream();
        model.Save(file);
        file.Position = 0;

        double[] folded = [.. Model.Load(file).FoldInUsers(Cells).SelectMany(user => user.Factors.ToArray())];

        Assert.Contains(0, folded);
        Assert.All(folded.Index(), cell => Assert.Equal(model.Parts.Rows.Factors[cell.Index], cell.Item, 2e-3));
        Assert.True(folded.Min() >= 0);
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void Default_fits_keep_the_bound_from_a_free_warm_start_too(Loss loss)
    {
        FitOptions options = Bounded with { Loss = loss };
        Model free = Cells.Fit(options with { NonNegative = false }).Model;

        Assert.All([Cells.Fit(options), Cells.Fit(options with { WarmStart = free })], fit =>
        {
            Assert.Equal(FitStatus.Converged, fit.Report.Status);
            double[] factors = [.. new[] { fit.Model.Parts.Rows, fit.Model.Parts.Columns }
                .SelectMany(side => Enumerable.Range(0, side.Factors.Length).Select(k => side.Factors[k]))];
            Assert.True(factors.Min() >= 0 && factors.Max() > 0);
        });
    }

    [Fact]
    public void A_team_and_the_other_back_end_reach_the_same_objective()
    {
        FitOptions options = Bounded with { Rank = 1, Lambda = 5, Precision = Precision.Double };
        double alone = Cells.Fit(options).Report.Objective;

        Assert.Equal(1, ThreadWorld.Run(2, job => job.Fit(job.Read(Path), options))[0]!.Report.Objective / alone, 1e-4);
        options = options with { Device = ComputeDevice.Parse("ilgpu-cpu") };
        Assert.Equal(1, Cells.Fit(options).Report.Objective / alone, 1e-4);
    }
}

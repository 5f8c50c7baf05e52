using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Fitting;

/// <summary>Awkward data and limits.</summary>
public class RobustnessTests
{
    [Theory]
    [InlineData(1e-6, 0, Loss.Squared)]
    [InlineData(1e6, 0, Loss.Squared)]
    [InlineData(1, 1e6, Loss.Squared)]
    [InlineData(1e6, 1e6, Loss.Huber)]
    public void Units_do_not_matter(double scale, double shift, Loss loss)
    {
        Observation[] cells = Ratings.Planted();
        var (train, test) = cells.Split();
        FitOptions options = Ratings.Options with { Loss = loss };
        Model plain = train.Fit(options).Model;

        Observation[] rescaled = [.. cells.Select(cell => cell with { Value = (scale * cell.Value) + shift })];
        Model moved = rescaled.Split().Train.Fit(options).Model;

        double difference = Math.Sqrt(test.Average(cell => Math.Pow(
            ((moved.Predict(cell.Row, cell.Column).Value - shift) / scale)
            - plain.Predict(cell.Row, cell.Column).Value, 2)));
        double mean = cells.Average(cell => cell.Value);
        Assert.InRange(difference, 0, 1e-3 * Math.Sqrt(cells.Average(cell => Math.Pow(cell.Value - mean, 2))));
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(1e4)]
    public void The_size_of_the_weights_does_not_matter(double weight)
    {
        var (train, test) = Ratings.Planted().Split();

        FitResult fit = Observations.From([.. train.Cells.Select(cell => cell with { Weight = weight })]).Fit();

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.Equal(train.Fit().Model.Rmse(test), fit.Model.Rmse(test), 1e-3);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(9)]
    public void The_same_seed_and_threads_give_the_same_bits(int threads)
    {
        var data = Observations.From(Ratings.Planted(600, 400));
        FitOptions options = Ratings.Options with { Threads = threads, MaxPasses = 40 };

        byte[] first = data.Fit(options).Model.Bytes();

        Assert.Equal(first, data.Fit(options).Model.Bytes());
        Assert.NotEqual(first, data.Fit(options with { Seed = 2 }).Model.Bytes());
    }

    [Fact]
    public void Ten_times_the_passes_is_no_worse()
    {
        var (train, test) = Ratings.Planted().Split();
        FitResult usual = train.Fit();

        FitResult longer = train.Fit(Ratings.Options with { MaxPasses = 10 * usual.Report.Passes, Tolerance = 1e-15 });

        Assert.NotEqual(FitStatus.Converged, longer.Report.Status);
        Assert.InRange(longer.Model.Rmse(test), 0, usual.Model.Rmse(test) + 1e-3);
    }

    public static TheoryData<Loss, int, double?> TinyCases => Cases();

    [Theory]
    [MemberData(nameof(TinyCases))]
    public void A_few_lines_fit_with_a_lowered_rank(Loss loss, int lines, double? constant)
    {
        Observation[] cells =
            [.. Enumerable.Range(0, lines).Select(k => new Observation($"u{k % 4}", $"i{k % 3}", constant ?? k % 2))];

        FitResult fit = Observations.From(cells).Fit(Ratings.Options with { Loss = loss });

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.Contains(fit.Report.Warnings, warning => warning.Contains("rank was lowered", StringComparison.Ordinal));
        Model model = Model.Load(new MemoryStream(fit.Model.Bytes()));
        Assert.All(cells, cell => Assert.InRange(model.Predict(cell.Row, cell.Column).Value, -0.5, 1.5));
    }

    [Fact]
    public void A_user_who_rates_everything_zero_is_predicted_near_zero()
    {
        Observation[] cells = [.. Ratings.Planted().Select(cell => cell.Row == "u0" ? cell with { Value = 0 } : cell)];

        Model model = Observations.From(cells).Fit().Model;

        Assert.InRange(model.Rmse(cells.Where(cell => cell.Row == "u0")), 0, 0.8);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(31)]
    [InlineData(33)]
    public void Any_rank_fits(int rank)
    {
        var (train, test) = Ratings.Planted(rank: 1).Split();

        Assert.InRange(train.Fit(Ratings.Options with { Rank = rank }).Model.Rmse(test), 0, 0.56);
    }

    [Fact]
    public void A_model_too_large_to_hold_is_refused_at_once()
    {
        int[] rows = [.. Enumerable.Range(0, 600_000)];
        var data = Observations.From(rows, rows.Select(row => row % 5000).ToArray(), new float[rows.Length]);

        var error = Assert.Throws<InputException>(() => data.Fit(Ratings.Options with { Rank = 4096 }));

        Assert.Contains("at most 2,147,483,591 numbers", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Huber)]
    public void A_pass_limit_is_kept_and_the_log_runs_from_the_start_to_the_model(Loss loss)
    {
        var data = Observations.From(Ratings.Planted(80, 60));
        foreach (int limit in new[] { 1, 2, 3, 12, 13, 14, 15, 16, 25, 40 })
        {
            List<Iteration> seen = [];
            FitReport report = MatrixCompletion.Fit(
                data, Ratings.Options with { MaxPasses = limit, Loss = loss }, new Ratings.Watcher(seen.Add)).Report;

            Assert.InRange(report.Passes, 1, limit);
            Assert.Equal((FitStatus.PassLimit, CertificateKind.None), (report.Status, report.Certificate.Kind));
            Assert.Equal(seen, report.History);
            Assert.Equal((StepKind.Start, report.Objective), (seen[0].Step, seen[^1].Objective));
        }
    }

    [Fact]
    public void Cancelling_and_the_time_limit_return_the_work_so_far()
    {
        var (train, test) = Ratings.Planted().Split();

        FitResult cancelled = train.FitUntil(Ratings.Options, iterations: 8);
        FitResult late = train.Fit(Ratings.Options with { TimeLimit = TimeSpan.FromTicks(1) });

        Assert.Equal((FitStatus.Cancelled, FitStatus.TimeLimit), (cancelled.Report.Status, late.Report.Status));
        Assert.True(cancelled.Model.Rmse(test) < 0.7 * late.Model.Rmse(test));
    }

    [Fact]
    public void A_value_that_the_loss_cannot_take_is_named()
    {
        var data = Observations.From([new Observation("a", "x", 1), new("b", "y", -2)]);

        var error = Assert.Throws<InputException>(() => data.Fit(Ratings.Options with { Loss = Loss.Poisson }));

        Assert.StartsWith("Row 'b', column 'y' has the value -2", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1e-300)]
    [InlineData(1e300)]
    public void Values_too_small_or_large_to_square_are_refused(double size)
    {
        var data = Observations.From([new Observation("a", "x", size), new("b", "y", 2 * size)]);

        Assert.StartsWith("Rescale", Assert.Throws<InputException>(() => data.Fit()).Message, StringComparison.Ordinal);
    }

    private static TheoryData<Loss, int, double?> Cases()
    {
        TheoryData<Loss, int, double?> cases = [];
        foreach (Loss loss in Enum.GetValues<Loss>())
        {
            cases.Add(loss, 1, 1);
            cases.Add(loss, 10, 0);
            cases.Add(loss, 10, null);
        }

        return cases;
    }
}

namespace GpuSaddle.Tests.Fitting;

/// <summary>What the defaults achieve without tuning.</summary>
public class AccuracyTests
{
    [SkippableTheory]
    [InlineData("ml-latest-small", 0.8157)]
    [InlineData("movietweetings", 1.5054)]
    public void Real_ratings_meet_their_target(string name, double target)
    {
        FitResult fit = Observations.Read(Needs.Data($"{name}/train.tsv")).Fit();

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.InRange(fit.Model.Rmse(Observations.Read(Needs.Data($"{name}/test.tsv")).Cells), 0, target);
    }

    /// <summary>Without biases the mean is most of the signal, so the noise looks low.</summary>
    [SkippableFact]
    public void Very_sparse_ratings_are_not_overfitted_without_biases()
    {
        var (train, test) = Observations.Read(Needs.Data("movietweetings/train.tsv")).Split(0.1);
        double mean = train.Cells.Average(cell => cell.Value);

        double rmse = train.Fit(Ratings.Options with { Biases = false }).Model.Rmse(test.Cells);

        Assert.InRange(rmse, 0, Math.Sqrt(test.Cells.Average(cell => Math.Pow(cell.Value - mean, 2))));
    }

    [Theory]
    [InlineData(0.5, Initialization.Random)]
    [InlineData(0.5, Initialization.Zero)]
    [InlineData(0.02, Initialization.Random)]
    public void The_learned_ridge_finds_the_planted_rank_and_noise(double noise, Initialization start)
    {
        var (train, test) = Ratings.Planted(noise: noise).Split();

        FitResult fit = train.Fit(Ratings.Options with { Initialization = start });

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.InRange(fit.Report.Rank, 4, 6);
        Assert.Equal(noise, Math.Sqrt(fit.Model.Parts.NoiseVariance!.Value), 0.1 * noise);
        Assert.InRange(Math.Sqrt(test.Average(cell => Math.Pow(
            fit.Model.Predict(cell.Row, cell.Column, clip: false).Value - cell.Value, 2))), 0, 1.25 * noise);
    }

    [Fact]
    public void Weak_components_are_found_when_the_noise_is_low()
    {
        var (train, _) = Ratings.Planted(rank: 8, density: 0.3, noise: 0.01, decay: 0.6).Split();

        Assert.InRange(train.Fit().Report.Rank, 8, 10);
    }

    [Fact]
    public void A_rank_that_was_asked_for_is_kept()
    {
        Assert.Equal(12, Observations.From(Ratings.Planted()).Fit(Ratings.Options with { Rank = 12 }).Model.Rank);
    }

    [Fact]
    public void A_validated_lambda_is_near_the_best_of_a_grid()
    {
        var (train, test) = Ratings.Planted().Split();
        FitOptions options =
            Ratings.Options with { Loss = Loss.Huber, Rank = 8, RidgeScaling = RidgeScaling.SqrtCount };

        FitResult chosen = train.Fit(options);

        double[] lambdas = [0.06, 0.12, 0.25, 0.5, 1, 2, 4];
        double[] grid = [.. lambdas.Select(x => train.Fit(options with { Lambda = x }).Model.Rmse(test))];
        Assert.InRange(chosen.Model.Rmse(test), 0, 1.03 * grid.Min());
        Assert.True(grid.Max() > 1.3 * grid.Min(), "Lambda would not matter here.");
        Assert.NotNull(chosen.Report.Lambda);
        Assert.InRange(train.Fit(options with { RidgeScaling = default }).Model.Rmse(test), 0, 1.03 * grid.Min());
    }

    [Fact]
    public void Huber_shrugs_off_outliers()
    {
        Observation[] cells = Ratings.Planted(noise: 0.2);
        int held = cells.Length / 10;
        var spoilt = cells[held..].Select((cell, k) => k % 50 == 0 ? cell with { Value = 40 } : cell);
        var train = Observations.From([.. spoilt]);
        FitOptions options = Ratings.Options with { Rank = 4, Lambda = 1 };

        double huber = train.Fit(options with { Loss = Loss.Huber, HuberDelta = 0.5 }).Model.Rmse(cells[..held]);

        Assert.InRange(huber, 0, 0.3 * train.Fit(options).Model.Rmse(cells[..held]));
    }

    [Theory]
    [InlineData(Loss.Implicit)]
    [InlineData(Loss.Logistic)]
    public void Dislikes_are_learned(Loss loss)
    {
        Observation[] likes = [.. Ratings.Planted().Select(cell => cell with { Value = cell.Value > 3 ? 1 : -1 })];
        var (train, test) = likes.Split();

        Model model = train.Fit(Ratings.Options with { Loss = loss, Rank = 6 }).Model;

        double Mean(double value) =>
            test.Where(cell => cell.Value == value).Average(cell => model.Predict(cell.Row, cell.Column).Value);
        Assert.True(Mean(1) > 1.3 * Mean(-1), $"Likes score {Mean(1)} and dislikes {Mean(-1)}.");
    }

    [Fact]
    public void The_reported_objective_is_the_plain_ridge_objective_in_the_users_units()
    {
        Observation[] cells = [.. Ratings.Planted(40, 30).Select((cell, k) => cell with { Weight = 1 + (k % 3) })];

        FitResult fit = Observations.From(cells).Fit(
            Ratings.Options with { Rank = 3, Lambda = 2.5, BiasLambda = 4, Precision = Precision.Double });

        var parts = fit.Model.Parts;
        static double Squares(GpuSaddle.Data.Reals? numbers) => numbers!.Doubles!.Sum(x => x * x);
        double Error(Observation cell) => fit.Model.Predict(cell.Row, cell.Column, clip: false).Value - cell.Value;
        double loss = cells.Sum(cell => cell.Weight * Math.Pow(Error(cell), 2));
        double penalty = (2.5 * (Squares(parts.Rows.Factors) + Squares(parts.Columns.Factors)))
            + (4 * (Squares(parts.Rows.Biases) + Squares(parts.Columns.Biases)));
        Assert.Equal((loss + penalty) / 2, fit.Report.Objective, 1e-8);
    }
}

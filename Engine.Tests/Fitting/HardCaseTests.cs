using GpuSaddle.Input;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Fitting;

/// <summary>Kinds of data on which a default fit must be good, or say that it is not.</summary>
public class HardCaseTests
{
    private static readonly FitOptions Options = Ratings.Options with { Threads = 1 };

    private readonly Random _random = new(21);

    [Theory]
    [InlineData(0, 10)]
    [InlineData(300, 0)]
    [InlineData(30, 30)]
    public void Levels_far_apart_do_not_hide_the_signal(double rows, double columns)
    {
        Matrix<double> levels = (Noise(120, 1, rows) * Ones(1, 100)) + (Ones(120, 1) * Noise(1, 100, columns));
        var (train, test) = Sample(LowRank(120, 100, 3) + Noise(120, 100, 0.1) + levels, 0.3);

        // Where the highest row meets the highest column, the value may lie beyond any in training.
        Model model = train.Fit(Options).Model;
        double squares = test.Average(c => Math.Pow(model.Predict(c.Row, c.Column, clip: false).Value - c.Value, 2));
        Assert.InRange(Math.Sqrt(squares), 0, 0.15);
    }

    [Fact]
    public void Small_nearly_full_matrices_keep_their_components()
    {
        int[] ranks = [.. Enumerable.Range(0, 9)
            .Select(_ => Sample(LowRank(14, 14, 3) + Noise(14, 14, 0.05), 0.85).Train.Fit(Options).Report.Rank)];

        Assert.All(ranks, rank => Assert.InRange(rank, 3, 4));
    }

    [Theory]
    [InlineData(200, 5, 0.08)]
    [InlineData(150, 40, 0.9)]
    public void An_automatic_rank_is_no_worse_than_the_default_and_finds_the_true_one(int size, int rank, double share)
    {
        var (train, test) = Sample(LowRank(size, size, rank) + Noise(size, size, 0.1), share);

        FitResult auto = train.Fit(Options with { AutoRank = true });

        Assert.InRange(auto.Model.Rmse(test), 0, 1.01 * train.Fit(Options).Model.Rmse(test));
        Assert.InRange(auto.Report.Rank, rank, rank + 2);
        Assert.Empty(auto.Report.Warnings);
    }

    [Theory]
    [InlineData(0.05, 100)]
    [InlineData(0.15, 20)]
    public void Hubers_delta_follows_the_noise_and_not_the_outliers(double share, double size)
    {
        Matrix<double> truth = LowRank(150, 100, 3);
        Matrix<double> wild = Noise(150, 100, size).MapInOrder(x => _random.NextDouble() < share ? x : 0);
        var (train, test) = Sample(truth + Noise(150, 100, 0.1) + wild, 0.35, truth);

        Model model = train.Fit(Options with { Loss = Loss.Huber }).Model;

        Assert.InRange(model.Parts.Loss.Parameter, 0.1, 0.3);
        Assert.InRange(model.Rmse(test), 0, 0.2);
    }

    [Fact]
    public void The_logistic_loss_beats_the_squared_one_on_likes_and_chooses_its_rank()
    {
        var likes = LowRank(200, 150, 3).MapInOrder(x => _random.NextDouble() < 1 / (1 + Math.Exp(-3 * x)) ? 1 : 0);
        var (train, test) = Sample(likes, 0.25);
        double LogLoss(Func<Observation, double> chance) =>
            -test.Average(cell => Math.Log(cell.Value > 0 ? chance(cell) : 1 - chance(cell)));

        Model logistic = train.Fit(Options with { Loss = Loss.Logistic }).Model, squared = train.Fit(Options).Model;

        Assert.InRange(LogLoss(cell => logistic.Predict(cell.Row, cell.Column).Value), 0,
            LogLoss(cell => Math.Clamp(squared.Predict(cell.Row, cell.Column).Value, 0.01, 0.99)));
        Assert.InRange(logistic.Rank, 3, 4);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    public void The_Poisson_loss_beats_a_squared_fit_of_logarithms_and_chooses_its_rank(double level)
    {
        var (train, test) = Sample(Counts(120, 80, level), 0.4);
        double Deviance(Func<Observation, double> rate) => test.Average(cell =>
            (cell.Value > 0 ? cell.Value * Math.Log(cell.Value / rate(cell)) : 0) - cell.Value + rate(cell));

        Model poisson = train.Fit(Options with { Loss = Loss.Poisson }).Model;
        Model logs =
            Observations.From(train.Cells.Select(c => c with { Value = Math.Log(c.Value + 0.5) })).Fit(Options).Model;

        Assert.InRange(Deviance(cell => poisson.Predict(cell.Row, cell.Column).Value), 0,
            Deviance(cell => Math.Exp(logs.Predict(cell.Row, cell.Column).Value)));
        Assert.InRange(poisson.Rank, 3, 4);
    }

    [Fact]
    public void Round_off_widens_a_duality_gap()
    {
        Observations train = Sample(Counts(24, 16, level: 16), 0.6).Train;
        FitOptions options = Options with { Loss = Loss.Poisson, Lambda = 5, AutoRank = true };

        Certificate single = train.Fit(options).Report.Certificate;

        Assert.InRange(single.RelativeGap!.Value, 0.2, 1);
        Assert.NotEqual(CertificateKind.Global, single.Kind);
        Assert.Contains("Precision = Precision.Double", single.Advice);
    }

    [SkippableFact]
    public void Every_component_that_is_reported_is_alive()
    {
        Model model = Observations.Read(Needs.Data("ml-latest-small/ratings.csv")).Split(0.1, 1).Train.Fit().Model;

        Assert.InRange(model.Rank, 5, 24);
        Assert.InRange(model.SingularValues[^1], 1e-3 * model.SingularValues[0], double.MaxValue);
    }

    [Theory]
    [InlineData(3, 3, false)]
    [InlineData(8, 4, true)]
    [InlineData(45, null, true)]
    public void A_rank_limit_that_binds_is_warned_of(int rank, int? limit, bool binds)
    {
        Observations train = Sample(LowRank(160, 160, rank) + Noise(160, 160, 0.1), 0.9).Train;

        IReadOnlyList<string> warnings = train.Fit(Options with { Rank = limit }).Report.Warnings;

        Assert.Equal(binds ? [true] : [], warnings.Select(warning => warning.Contains("FitOptions.AutoRank")));
    }

    [Theory]
    [InlineData("clean", null)]
    [InlineData("mistyped", "1 value lies far from the rest, as far as 999")]
    [InlineData("ones", "Loss = Loss.Implicit")]
    [InlineData("plays", "look like counts")]
    public void Values_that_do_not_suit_the_squared_loss_are_warned_of(string kind, string? expected)
    {
        Matrix<double> signal = LowRank(100, 80, 3) + Noise(100, 80, 0.5);
        Observation[] cells = [.. Sample(signal, 0.3).Train.Cells.Select((cell, place) => cell with
        {
            Value = kind switch
            {
                "ones" => 1,
                "plays" => Math.Ceiling(Math.Exp(3 + (1.5 * cell.Value))),
                "mistyped" when place == 77 => 999,
                _ => Math.Round(Math.Clamp(3.5 + cell.Value, 1, 5)),
            },
        })];

        var warnings =
            Observations.From(cells).Fit(Options with { MaxPasses = expected is null ? null : 30 }).Report.Warnings;

        Assert.Equal(expected is null ? [] : [true], warnings.Select(warning => warning.Contains(expected ?? "")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Exact_recovery_warns_of_blocks_that_no_sample_joins(bool areApart)
    {
        var cells = LowRank(24, 24, 1).EnumerateIndexed().Where(cell => !areApart || cell.Item1 / 8 == cell.Item2 / 8)
            .Select(cell => new Observation($"{cell.Item1}", $"{cell.Item2}", cell.Item3));

        FitReport report = Observations.From(cells).Fit(Options with { Exact = true, Rank = 1 }).Report;

        Assert.Equal(areApart, report.Warnings.Any(warning => warning.Contains("3 blocks")));
    }

    [Fact]
    public void A_rank_too_high_to_decompose_quickly_still_fits()
    {
        var (train, test) = Sample(LowRank(300, 280, 3) + Noise(300, 280, 0.3), 0.3);

        FitResult fit = train.Fit(Options with { Rank = 270, AutoRank = false, Lambda = 6 });

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.Equal(train.Fit(Options with { Rank = 60, Lambda = 6 }).Model.Rmse(test), fit.Model.Rmse(test), 2e-3);
    }

    private static Matrix<double> Ones(int rows, int columns) => CreateMatrix.Dense(rows, columns, 1.0);

    private Matrix<double> Noise(int rows, int columns, double size) =>
        CreateMatrix.Random<double>(rows, columns, new Normal(0, size, _random));

    private Matrix<double> LowRank(int rows, int columns, int rank) =>
        Noise(rows, rank, 1) * Noise(rank, columns, 1 / Math.Sqrt(rank));

    private Matrix<double> Counts(int rows, int columns, double level) =>
        LowRank(rows, columns, 3).MapInOrder(x => Poisson.Sample(_random, Math.Exp(level + (0.7 * x))));

    private (Observations Train, Observation[] Test) Sample(
        Matrix<double> values, double share, Matrix<double> truth = null)
    {
        var given = values.EnumerateIndexed().ToLookup(_ => _random.NextDouble() < share);
        IEnumerable<Observation> Cells(bool isGiven, Matrix<double> from) =>
            given[isGiven].Select(c => new Observation($"{c.Item1}", $"{c.Item2}", from[c.Item1, c.Item2]));
        return (Observations.From(Cells(true, values)), [.. Cells(false, truth ?? values)]);
    }
}

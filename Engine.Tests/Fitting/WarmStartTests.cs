namespace GpuSaddle.Tests.Fitting;

public class WarmStartTests
{
    [Fact]
    public void Ids_are_matched_as_they_come_and_go()
    {
        Observation[] cells = Ratings.Planted();
        var known = cells.Where(cell => cell.Row != "u1" && cell.Column != "i1");
        Model yesterday = Observations.From([.. known]).Fit().Model;
        var today = Observations.From([.. cells.Reverse().Where(cell => cell.Row != "u2" && cell.Column != "i2")]);

        Model start = today.Fit(Ratings.Options with { WarmStart = yesterday, MaxPasses = 1 }).Model;
        Model end = today.Fit(Ratings.Options with { WarmStart = yesterday }).Model;

        Assert.Equal(yesterday.Predict("u7", "i9").Value, start.Predict("u7", "i9").Value, 1e-4);
        Assert.InRange(end.Rmse(cells.Where(cell => cell.Row == "u1" && cell.Column != "i2")), 0, 0.6);
        Assert.DoesNotContain("u2", end.Rows.Ids);
    }

    [SkippableFact]
    public void After_a_twentieth_more_ratings_a_third_of_the_passes_is_enough()
    {
        var today = Observations.Read(Needs.Data("ml-latest-small/train.tsv"));
        Observation[] test = [.. Observations.Read(Needs.Data("ml-latest-small/test.tsv")).Cells];
        Model yesterday = today.Split(0.05 / 1.05).Train.Fit().Model;
        FitResult cold = today.Fit();
        double target = cold.Model.Rmse(test) + 0.001;

        FitResult warm = today.Fit(Ratings.Options with { WarmStart = yesterday, MaxPasses = cold.Report.Passes / 3 });

        Assert.InRange(warm.Model.Rmse(test), 0, target);
        Assert.True(yesterday.Rmse(test) > target, "The old model would pass as it is.");
    }

    [SkippableFact]
    public void Thirty_daily_warm_starts_end_near_a_cold_fit()
    {
        Observation[] cells = [.. Observations.Read(Needs.Data("ml-latest-small/train.tsv")).Cells];
        Observation[] test = [.. Observations.Read(Needs.Data("ml-latest-small/test.tsv")).Cells];
        new Random(1).Shuffle(cells);
        Model model = null;
        for (int day = 0; day <= 30; day++)
        {
            var soFar = Observations.From(cells[..(cells.Length * (70 + day) / 100)]);
            model = soFar.Fit(Ratings.Options with { WarmStart = model }).Model;
        }

        Assert.InRange(model.Rmse(test), 0, Observations.From(cells).Fit().Model.Rmse(test) + 0.003);
    }

    [Fact]
    public void The_rank_grows_with_the_data_and_does_not_erode_without_growth()
    {
        Observation[] cells = Ratings.Planted(rank: 6, density: 0.3, noise: 0.8, decay: 0.9);
        FitOptions options = Ratings.Options with { UsePattern = false };
        Model first = Observations.From(cells[..(cells.Length / 10)]).Fit(options).Model;
        var all = Observations.From(cells);

        Model grown = all.Fit(options with { WarmStart = first }).Model, later = grown;
        for (int day = 0; day < 10; day++)
            later = all.Fit(options with { WarmStart = later }).Model;

        Assert.InRange(first.Rank, 1, 4);
        Assert.InRange(grown.Rank, 6, 9);
        Assert.InRange(later.Rank, 6, 9);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(7)]
    public void The_rank_and_the_kind_of_ridge_may_change(int rank)
    {
        var (train, test) = Ratings.Planted().Split();
        Model yesterday = train.Fit(Ratings.Options with { Rank = 3, Lambda = 2 }).Model;
        FitOptions options = Ratings.Options with { Rank = rank };

        FitResult warm = train.Fit(options with { WarmStart = yesterday });

        Assert.Equal(train.Fit(options).Model.Rmse(test), warm.Model.Rmse(test), 0.01);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Data_that_lacks_the_old_rows_is_warned_of(bool keepSeen)
    {
        Observation[] cells = Ratings.Planted(60, 40);
        new Random(1).Shuffle(cells);
        int half = cells.Length / 2;
        FitOptions brief = Ratings.Options with { Rank = 2, MaxPasses = 1, KeepSeenItems = keepSeen };
        Model old = Observations.From(cells[..half]).Fit(brief).Model;
        bool Warns(Range range) => Observations.From(cells[range]).Fit(brief with { WarmStart = old })
            .Report.Warnings.Any(warning => warning.Contains("Give the old rows too"));

        Assert.False(Warns(..));
        Assert.False(Warns((half / 5)..(half + (half / 5))));
        Assert.True(Warns(half..(half + 60)));
        // As many entries on the same ids can be told from the old ones only by their cells.
        Assert.Equal(keepSeen, Warns(half..));
    }

    [Fact]
    public void A_model_of_other_ids_is_refused()
    {
        Model other = Observations.From([new Observation("a", "b", 1)]).Fit().Model;

        FitOptions options = Ratings.Options with { WarmStart = other };
        Assert.Throws<InputException>(() => Observations.From(Ratings.Planted()).Fit(options));
    }
}

using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Cli;
using MathNet.Numerics.Distributions;

namespace GpuSaddle.Tests.Fitting;

public class PoissonTests
{
    private static readonly FitOptions Counts = new() { Loss = Loss.Poisson, Device = TestDevice.Current, Threads = 1 };

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    public void Planted_counts_are_predicted_better_than_at_rank_zero(double hidden)
    {
        var draws = new Draws(1);
        double[,] scores = draws.LowRank(120, 80, 3, size: 0.8);
        double[,] counts = draws.Hide(
            Grid.Of(120, 80, (i, j) => Poisson.Sample(draws.Random, Math.Exp(scores[i, j]))), hidden);
        var data = Observations.FromMatrix(counts);
        if (hidden == 0)
            data = Observations.From(data.Cells.Where(cell => cell.Value > 0)).WithAbsentAsZero();
        var (train, test) = data.Split(0.1);
        Model model = MatrixCompletion.Fit(train, Counts).Model;

        // At rank zero, a rate is the row's mean times the column's, over the mean of all.
        ILookup<string, double> rows = train.Cells.ToLookup(cell => cell.Row, cell => cell.Value);
        ILookup<string, double> columns = train.Cells.ToLookup(cell => cell.Column, cell => cell.Value);
        double mean = train.Cells.Average(cell => cell.Value);
        double Deviance(Func<Observation, double> rate) => test.Cells.Average(cell =>
            2 * ((cell.Value > 0 ? cell.Value * Math.Log(cell.Value / rate(cell)) : 0) - cell.Value + rate(cell)));
        double rankZero = Math.Min(
            Deviance(_ => mean), Deviance(cell => rows[cell.Row].Average() * columns[cell.Column].Average() / mean));
        Assert.InRange(Deviance(cell => model.Predict(cell.Row, cell.Column).Value), 0, 0.8 * rankZero);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void On_overdispersed_counts_the_learned_ridge_beats_one_chosen_by_validation(int seed)
    {
        var draws = new Draws(seed);
        double Noise(double size) => Normal.Sample(draws.Random, 0, size);
        double[,] scores = draws.LowRank(200, 150, 3, size: 0.7);
        double[] levels = [.. Enumerable.Range(0, 350).Select(_ => Noise(0.7))];
        double[,] counts = Grid.Of(200, 150, (i, j) =>
            Poisson.Sample(draws.Random, Math.Exp(2 + levels[i] + levels[200 + j] + scores[i, j] + Noise(0.4))));
        var (train, test) = Observations.FromMatrix(draws.Hide(counts, 0.7)).Split(0.2);

        double Deviance(FitOptions options) =>
            MatrixCompletion.Fit(train, options).Model.Evaluate(test).Errors.Deviance.Value;
        Assert.InRange(Deviance(Counts), 0, Deviance(Counts with { RidgeScaling = RidgeScaling.SqrtCount }));
    }

    [Theory]
    [InlineData(null, 1e6)]
    [InlineData(1.0, 1e6)]
    [InlineData(1.0, 1e12)]
    public void Zeros_and_one_huge_count_give_a_finite_fit(double? lambda, double huge)
    {
        var random = new Random(2);
        double[,] counts = Grid.Of(20, 15, (i, j) => (i, j) == (3, 4) ? huge : i == 0 || j == 0 ? 0 : random.Next(3));
        var data = Observations.FromMatrix(counts);
        FitResult fit = MatrixCompletion.Fit(data, Counts with { Rank = 3, Lambda = lambda });
        Assert.True(double.IsFinite(fit.Report.Objective) && double.IsFinite(fit.Report.GradientNorm));
        Assert.All(data.Cells, cell => Assert.InRange(fit.Model.Predict(cell.Row, cell.Column).Value, 0, 2 * huge));
        Assert.InRange(fit.Model.Predict(3, 4).Value, huge / 2, 2 * huge);
    }

    [Theory]
    [InlineData(1e4)]
    [InlineData(1e7)]
    [InlineData(1e9)]
    public void One_wild_count_does_not_throw_the_learned_ridge_off(double wild)
    {
        for (int seed = 0; seed < 6; seed++)
        {
            var random = new Random(seed);
            double[,] counts = Grid.Of(20, 15, (i, j) => (i, j) == (3, 4) ? wild : i * j == 0 ? 0 : random.Next(3));
            FitResult fit =
                MatrixCompletion.Fit(Observations.FromMatrix(counts), Counts with { Rank = seed % 2 == 0 ? 3 : null });
            Assert.InRange(fit.Model.Predict(3, 4).Value, wild / 2, 2 * wild);
        }
    }

    [Fact]
    public void A_warm_start_whose_rates_overflow_on_new_cells_is_drawn_back()
    {
        var random = new Random(1);
        var data = Observations.FromMatrix(Grid.Of(20, 15, (_, _) => random.Next(3)));
        var parts = MatrixCompletion.Fit(data, Counts with { Rank = 2 }).Model.Parts;
        Model wild = new(parts with { Rows = parts.Rows with { Biases = new([200.0, .. new double[19]]) } });
        Model model = MatrixCompletion.Fit(data, Counts with { Rank = 2, WarmStart = wild }).Model;
        Assert.All(data.Cells, cell => Assert.InRange(model.Predict(cell.Row, cell.Column, clip: false).Value, 0.2, 3));
    }

    [Fact]
    public void A_Gram_matrix_that_overflowed_ends_the_fit_with_a_remedy()
    {
        var gram = SmallMatrices.Square([double.PositiveInfinity, double.NaN, double.NaN, 1], order: 2);
        Assert.Contains("double precision", Assert.Throws<InputException>(() => SmallMatrices.Eigen(gram)).Message);
    }

    [Fact]
    public void Absent_cells_become_zeros_and_repeats_add_up()
    {
        var listed = Observations.From([new("a", "x", 2, 3), new("b", "y", 1, 1), new("b", "y", 4, 1)]);
        Assert.Equal(
            [new("a", "x", 2, 3), new("a", "y", 0), new("b", "x", 0), new Observation("b", "y", 5)],
            listed.WithAbsentAsZero().Cells);
    }

    [Fact]
    public void Too_many_zeros_or_cells_marked_as_missing_are_refused()
    {
        int[] ids = [.. Enumerable.Range(0, 50_000)];
        Assert.Contains("2,500,000,000 cells",
            Assert.Throws<InputException>(Observations.From<int, int, int>(ids, ids, ids).WithAbsentAsZero).Message);
        var marked = Observations.From([new("a", "x", 2), new Observation("a", "y", double.NaN)]);
        Assert.Contains("1 value as missing", Assert.Throws<InputException>(marked.WithAbsentAsZero).Message);
    }

    [Theory]
    [InlineData("doc,word,n\nd1,a,3\nd2,b,1\nd3,c,2\n", "--absent-as-zero", 9)]
    [InlineData("%%MatrixMarket matrix coordinate integer general\n3 3 3\n1 1 3\n2 2 1\n3 3 2\n",
        "--absent-as-zero", 9)]
    [InlineData("%%MatrixMarket matrix array integer general\n3 2\n3\n0\n0\n0\n1\n2\n", "--no-seen", 6)]
    [InlineData("doc,a,b,c\nd1,3,0,\nd2,0,1,0\nd3,0,0,2\n", "--table", 8)]
    public void The_tool_takes_a_count_matrix_in_each_form(string text, string flag, int entries)
    {
        using var folder = new TempFolder();
        ToolRun run = ToolRun.Of(
            "fit", folder.Write("counts.txt", text), "-o", folder.PathOf("m.npz"), "--loss", "poisson", flag, "--json");
        Assert.Equal(entries, run.Succeeded().Json.GetProperty("entries").GetInt32());
    }

    [Fact]
    public void A_tables_labels_are_its_ids_and_must_differ()
    {
        using var folder = new TempFolder();
        var data = Observations.ReadTable(folder.Write("t.csv", "doc,a,b\nd1,3,\nd2,0,1\n"));
        Assert.Equal([new("d1", "a", 3), new("d2", "a", 0), new Observation("d2", "b", 1)], data.Cells);
        Assert.Contains("row label 'd1'", Assert.Throws<InputException>(
            () => Observations.ReadTable(folder.Write("t.csv", "doc,a,b\nd1,3,\nd1,0,1\n"))).Message);
    }
}

using GpuSaddle.Data;
using GpuSaddle.Problems;
using GpuSaddle.Solver;
using GpuSaddle.Tests.Fitting;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Problems;

public class CovariancePathTests
{
    private static TableEstimate Fit(double[,] cells, double ridge, int threads = 1) =>
        new CovariancePath(cells, new Budget(int.MaxValue, null, CancellationToken.None), threads).Fit(ridge);

    [Fact]
    public void A_stage_is_five_steps_of_textbook_expectation_maximisation()
    {
        const int Rows = 40, Columns = 11;
        const double Ridge = 0.2;
        var draws = new Draws(1);
        double[,] given = draws.Hide(draws.LowRank(Rows, Columns, 6), 0.4);
        Matrix<double> filled = Draws.Dense(given), spreads = Matrix<double>.Build.Dense(Rows, Columns);
        Matrix<double> scatter = Matrix<double>.Build.Dense(Columns, Columns);
        Vector<double> mean = Vector<double>.Build.Dense(Columns);
        for (int step = 0; step < 5; step++)
        {
            Matrix<double> identity = Matrix<double>.Build.DenseIdentity(Columns), doubt = 0 * identity;
            Matrix<double> covariance = (scatter + (Ridge * identity)) / (1 + Ridge);
            for (int i = 0; i < Rows; i++)
            {
                Matrix<double> seen = Matrix<double>.Build.DenseOfRowVectors(
                    identity.EnumerateRows().Where((_, j) => !double.IsNaN(given[i, j])));
                Matrix<double> gain = covariance * seen.Transpose() * (seen * covariance * seen.Transpose()).Inverse();
                Matrix<double> left = covariance - (gain * seen * covariance);
                filled.SetRow(i, mean + (gain * seen * (filled.Row(i).Map(x => double.IsNaN(x) ? 0 : x) - mean)));
                spreads.SetRow(i, left.Diagonal().PointwiseSqrt());
                doubt += left;
            }

            mean = filled.ColumnSums() / Rows;
            scatter = ((filled.TransposeThisAndMultiply(filled) + doubt) / Rows) - mean.OuterProduct(mean);
        }

        TableEstimate estimate = Fit(given, Ridge);
        Assert.All(Draws.Dense(given).EnumerateIndexed().Where(cell => double.IsNaN(cell.Item3)), gap =>
        {
            Assert.Equal(filled[gap.Item1, gap.Item2], estimate.Predict(gap.Item1, gap.Item2), 1e-10);
            Assert.Equal(spreads[gap.Item1, gap.Item2], estimate.Spread(gap.Item1, gap.Item2), 1e-10);
        });
    }

    [Fact]
    public void A_wide_table_is_filled_to_near_its_noise_whatever_its_columns_levels()
    {
        var draws = new Draws(3);
        double[,] signal = draws.LowRank(20, 500, 2), levels = draws.Gaussian(1, 500, size: 3);
        double[,] truth = Grid.Of(20, 500, (i, j) => levels[0, j] + signal[i, j] + (0.1 * draws.Next()));
        double[,] given = draws.Hide(truth, 0.2);
        var path = new CovariancePath(given, new Budget(int.MaxValue, null, CancellationToken.None), 1);
        TableEstimate estimate = new[] { 1, 0.1, 0.01, 0.001 }.Select(path.Fit).ToList()[^1];
        double squares = Draws.Dense(given).EnumerateIndexed().Where(cell => double.IsNaN(cell.Item3))
            .Average(gap => Math.Pow(estimate.Predict(gap.Item1, gap.Item2) - truth[gap.Item1, gap.Item2], 2));

        Assert.InRange(Math.Sqrt(squares), 0.1, 0.125);
    }

    [Fact]
    public void Threads_do_not_change_the_answer()
    {
        var draws = new Draws(2);
        double[,] given = draws.Hide(draws.LowRank(30_000, 6, 3), 0.2);
        Assert.Equal(
            Grid.Of(30_000, 6, Fit(given, 0.1).Predict).Flat(), Grid.Of(30_000, 6, Fit(given, 0.1, 3).Predict).Flat());
    }

    [Fact]
    public void A_cancelled_stage_gives_no_answer_and_takes_no_step()
    {
        var budget = new Budget(int.MaxValue, null, new CancellationToken(canceled: true));
        Assert.Null(new CovariancePath(new[,] { { 1 }, { double.NaN } }, budget, 1).Fit(1));
        Assert.Equal(0, budget.Passes);
    }

    [Fact]
    public void Only_tables_that_are_large_both_ways_are_too_dear()
    {
        static bool Affords(int rows, int columns) =>
            CovariancePath.IsAffordable(Grid.Of(rows, columns, (i, j) => (i + j) % 2 == 0 ? double.NaN : 0));
        Assert.Equal((true, true, false), (Affords(5000, 100), Affords(100, 5000), Affords(700, 700)));
    }
}

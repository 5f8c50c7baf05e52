using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Fitting;

/// <summary>A user's own start and line search, and the trace.</summary>
public sealed class ControlTests : IDisposable
{
    private static readonly Observations Cells = Observations.FromMatrix(Saddle.Matrix);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Method.Fast)]
    [InlineData(Method.Reference)]
    public void Completion_leaves_a_planted_saddle(Method method) =>
        Saddle.IsLeft(Cells.Fit(Saddle.Options with { Lambda = 0, Biases = false, Method = method }).Report);

    [Fact]
    public void Sensing_leaves_a_planted_saddle()
    {
        double[][,] picks = [.. Enumerable.Range(0, 12).Select(_ => new double[4, 3])];
        for (int k = 0; k < picks.Length; k++)
            picks[k][k / 3, k % 3] = 1;
        double[] values = [.. Saddle.Matrix.Cast<double>()];

        Saddle.IsLeft(MatrixSensing.Fit(Measurements.Dense(picks, values), Saddle.Options).Report);
    }

    [Fact]
    public void The_papers_first_step_follows_eta_and_theta()
    {
        // G = ½ (uv − 4)² from u = v = 1, where the gradient is (−3, −3). So a step ν leads to uv = (1 + 3ν)².
        static double After(double step) => Math.Pow(Math.Pow(1 + (3 * step), 2) - 4, 2) / 2;
        static double First(double? eta, double? theta) => Observations.FromMatrix(new double[,] { { 4 } }).Fit(
            Ratings.Options with
            {
                Method = Method.Reference,
                InitialFactors = new(new(new double[,] { { 1 } }, new double[,] { { 1 } })),
                Eta = eta,
                Theta = theta,
                MaxPasses = 20,
            }).Report.History[1].Objective;

        Assert.Equal(After(0.5), First(null, null), 1e-12);
        Assert.Equal(After(0.3), First(null, 0.3), 1e-12);
        Assert.Equal(After(0.125), First(0.99, null), 1e-12);
    }

    [Fact]
    public void The_tool_starts_from_exported_factors_and_traces_the_fit()
    {
        string data = ToolRun.Sample("ratings.csv"), trace = _folder.PathOf("trace.csv");
        FitResult first = Observations.Read(data).Fit(Ratings.Options with { Rank = 2, Lambda = 5 });
        first.Model.ExportCsv(_folder.Root);

        ToolRun.Of("fit", data, "-o", _folder.PathOf("m.npz"), "--lambda", "5", "--initial-factors", _folder.Root,
            "--trace", trace);

        string[] lines = File.ReadAllLines(trace), start = lines[1].Split(',');
        Assert.Equal("iteration,step,rule,objective,gradientNorm,gamma,passes,seconds", lines[0]);
        Assert.Equal("start", start[1]);
        double objective = double.Parse(start[3], System.Globalization.CultureInfo.InvariantCulture);
        Assert.Equal(1, objective / first.Report.Objective, 1e-5);
    }

    [Fact]
    public void A_start_that_does_not_suit_is_refused()
    {
        static string Refusal(Observations data, FitOptions options) =>
            Assert.Throws<InputException>(() => data.Fit(options)).Message;
        var named = new InitialFactors(Saddle.Options.InitialFactors!.Factors, ["0", "1", "2", "x"], ["0", "1", "2"]);

        Assert.Contains("row '3'", Refusal(Cells, Saddle.Options with { InitialFactors = named }));
        Assert.Contains("4 × 3", Refusal(Observations.FromMatrix(new double[5, 5]), Saddle.Options));
        Assert.Contains("rank at 2", Refusal(Cells, Saddle.Options with { Rank = 3 }));
        Assert.Contains("Theta", Refusal(Cells, Saddle.Options with { Theta = 1 }));
    }
}

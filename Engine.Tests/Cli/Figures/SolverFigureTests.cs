using System.Text.Json;
using GpuSaddle.Tests.Objectives;

namespace GpuSaddle.Tests.Cli;

/// <summary>What fit says of the model and the solve, against dense algebra on the file that it saved.</summary>
public sealed class SolverFigureTests
{
    [Theory]
    [InlineData(Loss.Squared, "", "regularisation learned from the data it also learns from the pattern")]
    [InlineData(Loss.Squared, "--no-pattern", "regularisation learned from the data Status")]
    [InlineData(Loss.Squared, "--lambda 1.5 --rank 4", "regularisation lambda 1.5, as given")]
    [InlineData(Loss.Squared, "--method reference --rank 2 --max-passes 30", "no regularisation")]
    [InlineData(Loss.Implicit, "--loss implicit --rank 4 --confidence 2", ", chosen")]
    public void The_objective_and_its_gradient_are_those_of_the_saved_model(Loss loss, string options, string ridge)
    {
        // Users tend to have entries for what they like, which gives the pattern something to tell.
        var random = new Random(3);
        var problem = DenseProblem.Planted(150, 100, [120, 90], observed: 1, noise: 1, loss);
        problem = problem with
        {
            Weights = problem.Truth.MapInOrder((i, j, x) => i % 100 == j || random.NextDouble() < 0.25 * x ? 1.0 : 0),
        };
        using var fit = new ToolFit(problem.Observations.Cells, $"--precision double {options}");
        JsonElement json = fit.Json();
        var dense = new DenseModel(problem, Model.Load(fit.ModelPath));
        var (objective, gradientNorm) = (dense.Value, dense.GradientNorm);
        double Figure(string key) => json.GetProperty(key).GetDouble();
        int entries = (int)problem.Weights.Enumerate().Sum(), rank = fit.Export().Users["0"].Factors.Count;

        Assert.Equal([150, 100, entries, rank], "rows columns entries rank".Split(' ').Select(Figure));
        Assert.Equal(1, Figure("objective") / objective, 1e-9);
        Assert.Equal(1, Figure("gradientNorm") / gradientNorm, 1e-6);
        Assert.Equal(options == "", json.GetProperty("usesPattern").GetBoolean());
        string summary = fit.Summary();
        Assert.Contains(ridge, summary);
        Assert.All([summary, fit.PageText], text =>
        {
            Assert.Contains($"{entries:N0} entries in 150 rows and 100 columns", text);
            Assert.Contains($"rank {rank};", text);
            Assert.Contains($"{objective:G7}, with gradient norm {gradientNorm:G3}", text);
        });
    }

    [Theory]
    [InlineData("auto", "global")]
    [InlineData("1", "secondOrder")]
    public void The_certificate_holds_and_is_quoted_as_it_was_earned(string rank, string kind)
    {
        var problem = DenseProblem.Planted(12, 9, [9, 6, 4], observed: 0.7, noise: 0.3);
        using var fit = new ToolFit(problem.Observations.Cells, $"--lambda 0.8 --certify --rank {rank}");
        JsonElement json = fit.Json(), certificate = json.GetProperty("certificate");
        var dense = new DenseModel(problem, Model.Load(fit.ModelPath));
        double gap = certificate.GetProperty("relativeGap").GetDouble();
        double curvature = certificate.GetProperty("minCurvature").GetDouble();

        Assert.Equal(kind, certificate.GetProperty("kind").GetString());
        Assert.Equal(0.8, json.GetProperty("lambda").GetDouble());
        Assert.InRange(1 - (dense.ConvexMinimum() / dense.Value), -1e-5, gap);
        Assert.InRange(curvature, -1e-2, dense.LeastCurvature() + 1e-12);
        Assert.Equal(0.01, certificate.GetProperty("failureProbability").GetDouble());
        string summary = fit.Summary();
        Assert.Contains(kind == "global" ? $"more than {100 * gap:G2}%" : $" {curvature:G3}", summary);
        Assert.Contains($"The objective is {certificate.GetProperty("objective")}.", summary);
        Assert.Contains("wrong at most 1% of the time", summary);
    }

    [Fact]
    public void The_steps_are_those_that_a_watcher_of_the_same_fit_is_told_of()
    {
        var problem = DenseProblem.Planted(12, 9, [9, 6], observed: 0.9);
        using var fit = new ToolFit(
            problem.Observations.Cells, "--method reference --rank 2 --init zero --gamma 4000 --max-passes 2000");
        List<Iteration> told = [];
        FitReport report = MatrixCompletion.Fit(
            Observations.From(problem.Observations.Cells),
            problem.Options with
            {
                Method = Method.Reference,
                Rank = 2,
                Initialization = Initialization.Zero,
                InitialGamma = 4000,
                MaxPasses = 2000,
            },
            new Fitting.Ratings.Watcher(told.Add)).Report;
        int[] steps = [.. Enum.GetValues<StepKind>()[1..].Select(kind => told.Count(step => step.Step == kind))];
        JsonElement json = fit.Json();

        Assert.Distinct(steps);
        Assert.Equal(steps, json.GetProperty("steps").EnumerateObject().Select(step => step.Value.GetInt32()));
        Assert.Equal(
            (report.Passes, report.HessianProducts),
            (json.GetProperty("passes").GetInt32(), json.GetProperty("hessianProducts").GetInt32()));
        string summary = fit.Summary();
        Assert.Contains($"after {report.Passes:N0} passes and {report.HessianProducts:N0} Hessian products", summary);
        Assert.Contains(
            $"{steps[0]:N0} gradient, {steps[1]:N0} negative-curvature, {steps[2]:N0} local; {steps[3]} halving",
            summary);
    }
}

using System.CommandLine;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace GpuSaddle.Benchmarks;

/// <summary>Draws the plot in docs/method.md: both methods on the paper's objective for one planted matrix.</summary>
internal static class ConvergenceCommand
{
    public static Command Command()
    {
        var file = new Argument<string>("file") { Description = "Receives the plot, as SVG." };
        var command = new Command("convergence", "Plots the reference method against the fast one.") { file };
        command.SetAction(parsed => File.WriteAllText(parsed.GetRequiredValue(file), Plot()));
        return command;
    }

    private static string Plot()
    {
        Observations data = Planted();
        var shared = new FitOptions { Rank = 3, Precision = Precision.Double, Device = ComputeDevice.Cpu, Threads = 1 };
        FitReport reference = MatrixCompletion.Fit(data, shared with { Method = Method.Reference }).Report;
        FitOptions noRidge = shared with { Lambda = 0, Biases = false, Tolerance = 1e-8 };
        FitReport fast = MatrixCompletion.Fit(data, noRidge).Report;
        var plot = new PlotModel
        {
            Axes =
            {
                new LogarithmicAxis { Title = "Passes", Position = AxisPosition.Bottom, AxisTitleDistance = 12 },
                new LogarithmicAxis
                {
                    Title = "‖∇G‖", StringFormat = "0E+0", IntervalLength = 20, AxisTitleDistance = 20,
                },
            },
            Series = { Line("reference", reference, "#D55E00"), Line("fast", fast, "#0072B2") },
            Legends = { new Legend { LegendPadding = 24, LegendLineSpacing = 8 } },
            Background = OxyColors.White,
            DefaultFont = "sans-serif",
            PlotMargins = new OxyThickness(80, 10, 20, 50),
        };
        return SvgExporter.ExportToString(plot, width: 720, height: 320, isDocument: false);
    }

    private static LineSeries Line(string name, FitReport report, string colour)
    {
        int passes = report.History.First(step => step.GradientNorm <= 1e-6).Passes;
        Console.WriteLine($"{name}: {report.Status}, with a gradient norm of 1e-6 after {passes} passes");

        // A hundred points for each power of ten are as many as the axis can show.
        var line = new LineSeries { Title = name, Color = OxyColor.Parse(colour) };
        line.Points.AddRange(report.History.DistinctBy(step => (int)(100 * Math.Log10(step.Passes)))
            .Append(report.History[^1]).Select(step => new DataPoint(step.Passes, step.GradientNorm)));
        return line;
    }

    /// <summary>Half the cells of a 40 × 30 matrix with the singular values 20, 15 and 10.</summary>
    private static Observations Planted()
    {
        var random = new Random(1);
        Matrix<double> Frame(int size) => CreateMatrix.Random<double>(size, 3, new Normal(random)).QR().Q;
        Matrix<double> truth = Frame(40) * CreateMatrix.DenseOfDiagonalArray([20.0, 15, 10]) * Frame(30).Transpose();
        return Observations.From(truth.EnumerateIndexed().Where(_ => random.NextDouble() < 0.5)
            .Select(cell => new Observation($"{cell.Item1}", $"{cell.Item2}", cell.Item3)));
    }
}

using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace GpuSaddle.Cli.Reports;

/// <summary>The report's plots, as SVG elements. They hold numbers only, never the user's text.</summary>
/// <remarks>Labels get spare room, because the exporter measures text in a narrower font than browsers use.</remarks>
internal static class Plots
{
    private const int Width = 860, Height = 300;

    // The reference method can take a hundred thousand steps, which no page can show.
    private const int MostPoints = 1000;

    private static readonly OxyColor Blue = OxyColor.Parse("#0072B2");

    public static string Objective(IReadOnlyList<Iteration> history) =>
        Convergence(history, "Objective", iteration => iteration.Objective);

    public static string Gradient(IReadOnlyList<Iteration> history) =>
        Convergence(history, "Gradient norm", iteration => iteration.GradientNorm);

    public static string SingularValues(IReadOnlyList<double> values)
    {
        var bars = new LinearBarSeries { FillColor = Blue, BarWidth = 640.0 / Math.Max(values.Count, 16) };
        bars.Points.AddRange(values.Select((value, k) => new DataPoint(k + 1, value)));
        return Svg(
            new LinearAxis { Title = "Component", Minimum = 0.4, Maximum = values.Count + 0.6, MinimumMajorStep = 1 },
            new LinearAxis { Title = "Singular value", Minimum = 0, MaximumPadding = 0.05 },
            bars);
    }

    private static string Convergence(IReadOnlyList<Iteration> history, string title, Func<Iteration, double> measure)
    {
        double[] positive = [.. history.Select(measure).Where(value => value > 0)];
        // A gradient is exactly zero at a saddle point, which a logarithmic axis shows at its foot.
        bool logarithmic = positive.Length > 0 && history.All(step => measure(step) >= 0)
            && positive.Max() > 30 * positive.Min();
        double floor = logarithmic ? positive.Min() : double.MinValue;
        DataPoint Point(Iteration step) => new(step.Passes, Math.Max(measure(step), floor));

        ScatterSeries Marks(string name, MarkerType shape, string colour, StepKind kind)
        {
            var marks = new ScatterSeries { MarkerType = shape, MarkerFill = OxyColor.Parse(colour) };
            marks.Title = name.PadRight(2 * name.Length);
            marks.Points.AddRange(Thin([.. history.Skip(1).Where(step => step.Step == kind)])
                .Select(Point).Select(point => new ScatterPoint(point.X, point.Y)));
            return marks;
        }

        var line = new LineSeries { Color = Blue, StrokeThickness = 1.5 };
        // Each stage has its own objective, so the line breaks between them.
        line.Points.AddRange(Thin(history).SelectMany<Iteration, DataPoint>(
            step => step.Step == StepKind.Start ? [DataPoint.Undefined, Point(step)] : [Point(step)]));
        Axis vertical = logarithmic ? new LogarithmicAxis { StringFormat = "0E+0" } : new LinearAxis();
        (vertical.Title, vertical.MinimumPadding, vertical.MaximumPadding) = (title, 0.05, 0.05);
        return Svg(
            new LinearAxis { Title = "Passes over the data", MinimumMajorStep = 1 },
            vertical,
            line,
            Marks("new stage", MarkerType.Circle, "#A0A8B0", StepKind.Start),
            Marks("negative curvature", MarkerType.Triangle, "#D55E00", StepKind.NegativeCurvature),
            Marks("γ halved", MarkerType.Diamond, "#009E73", StepKind.GammaHalving));
    }

    private static IEnumerable<Iteration> Thin(IReadOnlyList<Iteration> steps) =>
        steps.Where((_, k) => k % ((steps.Count / MostPoints) + 1) == 0 || k == steps.Count - 1);

    private static string Svg(Axis horizontal, Axis vertical, params Series[] series)
    {
        (horizontal.Position, horizontal.MinorTickSize, horizontal.AxisTitleDistance) = (AxisPosition.Bottom, 0, 12);
        (vertical.MajorGridlineStyle, vertical.MinorTickSize, vertical.AxisTitleDistance) = (LineStyle.Solid, 0, 32);
        var legend = new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.TopLeft,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendPadding = 12,
        };
        var plot = new PlotModel
        {
            Axes = { horizontal, vertical },
            Legends = { legend },
            DefaultFont = "sans-serif",
            PlotAreaBorderColor = OxyColors.LightGray,
            PlotMargins = new OxyThickness(100, double.NaN, 10, double.NaN),
        };
        foreach (Series one in series)
            plot.Series.Add(one);
        // Without the XML declaration, and with a view box so that the plot shrinks with the page.
        string svg = SvgExporter.ExportToString(plot, Width, Height, isDocument: false);
        // Ids hold for the whole page, and a plot would be cut to the shapes of an earlier one.
        string own = vertical.Title.Replace(' ', '-');
        svg = svg.Replace("id=\"clipPath", $"id=\"{own}").Replace("(#clipPath", $"(#{own}");
        return $"<svg viewBox=\"0 0 {Width} {Height}\" role=\"img\" aria-label=\"{vertical.Title}\" "
            + svg.Split("<svg ")[1];
    }
}

using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>Test RMSE against training time. Each point is a run of its own, stopped after a given effort.</summary>
internal static class AccuracyPlot
{
    public static IEnumerable<Ratio> Write(Setup setup)
    {
        var contestants = new Contestants(setup);
        var plot = new PlotModel
        {
            Title = $"MovieLens 1M, rank {Setup.Rank}, {setup.Threads} threads",
            TitleFontSize = 14,
            DefaultFont = "sans-serif",
            Background = OxyColors.White,
            PlotAreaBorderColor = OxyColors.LightGray,
            Legends = { new Legend { LegendPadding = 40, LegendLineSpacing = 8 } },
            Axes =
            {
                new LinearAxis
                {
                    Position = AxisPosition.Bottom, Title = "Training time (s)", Minimum = 0, AxisTitleDistance = 12,
                },
                new LinearAxis
                {
                    Title = "Test RMSE", Minimum = 0.82, Maximum = 0.92, MajorGridlineStyle = LineStyle.Solid,
                    AxisTitleDistance = 24,
                },
            },
            Series =
            {
                Curve("GpuSaddle, defaults", "#0072B2", [3, 5, 7, 9, 13, 20, 30, 0],
                    passes => contestants.Ours(passes > 0 ? passes : null)),
                Curve("LIBMF, tuned", "#D55E00", [2, 4, 6, 9, 12, 16, 20, 30, 40], contestants.Libmf),
            },
        };
        if (setup.Has(Setup.CmfrecLibrary))
            plot.Series.Add(Curve("cmfrec, tuned", "#009E73", [1, 2, 3, 4, 6, 8, 10, 15], contestants.Cmfrec));
        File.WriteAllText(setup[Setup.Plot], SvgExporter.ExportToString(plot, 720, 400, isDocument: true));
        return [];
    }

    private static LineSeries Curve(string title, string colour, int[] efforts, Func<int, Contestants.Result> train)
    {
        var curve = new LineSeries { Title = title, Color = OxyColor.Parse(colour), MarkerType = MarkerType.Circle };
        curve.MarkerFill = curve.Color;
        train(efforts[^1]);
        foreach (int effort in efforts)
        {
            var best = Enumerable.Range(0, 3).Select(_ => Setup.Alone(() => train(effort))).MinBy(run => run.Seconds)!;
            Console.Error.WriteLine($"{title}: {best.Seconds:F3} s, {best}");
            curve.Points.Add(new DataPoint(best.Seconds, best.Rmse));
        }
        return curve;
    }
}

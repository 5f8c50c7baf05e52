using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle;

/// <summary>A fit's iterations as a table.</summary>
public static class IterationTrace
{
    /// <summary>
    /// Writes CSV with a line for each iteration of the <see cref="FitReport.History"/>: iteration, step, rule,
    /// objective, gradientNorm, gamma, passes and seconds. The stream is left open.
    /// </summary>
    public static void WriteTrace(this FitReport report, Stream stream)
    {
        ArgumentNullException.ThrowIfNull(report);
        ArgumentNullException.ThrowIfNull(stream);
        using var csv = new CsvWriter(stream);
        csv.Row("iteration", "step", "rule", "objective", "gradientNorm", "gamma", "passes", "seconds");
        foreach (Iteration iteration in report.History)
        {
            csv.Number(iteration.Index).Text(Word(iteration.Step)).Text(Word(iteration.Rule))
                .Number(iteration.Objective).Number(iteration.GradientNorm).Number(iteration.Gamma)
                .Number(iteration.Passes).Number(iteration.Elapsed.TotalSeconds).EndRow();
        }
    }

    private static string Word(Enum? choice) => JsonNamingPolicy.CamelCase.ConvertName(choice?.ToString() ?? "");
}

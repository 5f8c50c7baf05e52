namespace GpuSaddle.Tests;

/// <summary>
/// Least squares at rank 2 on a matrix with the singular values 9, 4 and 1. The first and the third component make a
/// saddle point with G = 8, and the first two the minimum with G = ½.
/// </summary>
internal static class Saddle
{
    public static double[,] Matrix => new double[,] { { 9, 0, 0 }, { 0, 4, 0 }, { 0, 0, 1 }, { 0, 0, 0 } };

    public static FitOptions Options => new()
    {
        Device = TestDevice.Current,
        Threads = 1,
        InitialFactors = new(new(
            new double[,] { { 3, 0 }, { 0, 0 }, { 0, 1 }, { 0, 0 } }, new double[,] { { 3, 0 }, { 0, 0 }, { 0, 1 } })),
    };

    /// <summary>Reads the trace, in which G must stay at the saddle's until a step along negative curvature.</summary>
    public static void IsLeft(FitReport report)
    {
        using var trace = new MemoryStream();
        report.WriteTrace(trace);
        string[][] lines = [.. System.Text.Encoding.UTF8.GetString(trace.ToArray())
            .Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(line => line.Split(','))];
        double Objective(string[] line) => double.Parse(line[3], System.Globalization.CultureInfo.InvariantCulture);

        Assert.Equal(report.History.Count, lines.Length);
        Assert.Equal(8, Objective(lines[0]), 1e-9);
        Assert.Equal("negativeCurvature", lines.First(line => Objective(line) < 8 - 1e-9)[1]);
        Assert.Equal(FitStatus.Converged, report.Status);
        Assert.Equal(0.5, report.Objective, 1e-4);
    }
}

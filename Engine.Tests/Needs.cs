namespace GpuSaddle.Tests;

/// <summary>
/// What a <c>[SkippableFact]</c> needs beyond the SDK. A missing thing skips the test with its reason, or fails it
/// where GPUSADDLE_NO_SKIPS is set, as it is in CI.
/// </summary>
internal static class Needs
{
    /// <summary>The folder that holds GpuSaddle.sln.</summary>
    public static string Repository { get; } = FindRepository();

    public static void That(bool present, string reason)
    {
        if (!present && Environment.GetEnvironmentVariable("GPUSADDLE_NO_SKIPS") is not null)
            Assert.Fail(reason);
        Skip.IfNot(present, reason);
    }

    /// <summary>A real data set's file, under GPUSADDLE_DATA or else ../shared/data.</summary>
    public static string Data(string relativePath)
    {
        string folder = Environment.GetEnvironmentVariable("GPUSADDLE_DATA")
            ?? Path.Combine(Repository, "..", "shared", "data");
        string path = Path.GetFullPath(Path.Combine(folder, relativePath));
        That(File.Exists(path), $"The data file {path} is not here.");
        return path;
    }

    /// <summary>The full path of a program on PATH.</summary>
    public static string Program(string name)
    {
        string? path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(path is not null, $"{name} is not installed.");
        return path!;
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "GpuSaddle.sln")))
            folder = folder.Parent!;
        return folder.FullName;
    }
}

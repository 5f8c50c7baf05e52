using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;

namespace GpuSaddle.Cli.Commands;

/// <summary>Reads what a command names, and tells the user what was found.</summary>
internal static class Reading
{
    public static Model Model(string path) =>
        path == Paths.Standard ? GpuSaddle.Model.Load(Console.OpenStandardInput()) : GpuSaddle.Model.Load(path);

    /// <summary>Cells to score a model on, and the training data if that was read with the same options.</summary>
    public static Observations Observations(
        string path, ReadOptions options, Terminal terminal, Observations? training = null)
    {
        var observations = GpuSaddle.Observations.ReadTest(InputFile.Of(path), options, training);
        terminal.Describe(observations.Source);
        return observations;
    }

    public static void Describe(this Terminal terminal, SourceSummary source)
    {
        terminal.Note(source.ToString());
        terminal.Warn(source.Warnings);
    }
}

namespace GpuSaddle.Tests.Cli;

/// <summary>A model of the sample ratings, fitted once by the tool for all the tests of a class.</summary>
public sealed class SampleModel : IDisposable
{
    private readonly TempFolder _folder = new();

    public SampleModel()
    {
        Path = _folder.PathOf("model.npz");
        ToolRun.Fit(ToolRun.Sample("ratings.csv"), "-o", Path, "--rank", "4").Succeeded();
        Model = Model.Load(Path);
    }

    public string Path { get; }

    public Model Model { get; }

    public void Dispose() => _folder.Dispose();
}

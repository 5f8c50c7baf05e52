using GpuSaddle.Cli.Output;

namespace GpuSaddle.Tests.Cli;

public sealed class FinishedModelTests(SampleModel sample) : IClassFixture<SampleModel>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Only_a_finished_model_is_copied_and_no_file_is_overwritten()
    {
        string path = _folder.PathOf("m.npz"), taken = _folder.Write("m.finished.npz", "mine");
        File.Copy(sample.Path, path);

        Assert.Null(FinishedModel.Keep(path, FitStatus.Converged));
        Assert.Null(FinishedModel.Keep(path, FitStatus.TimeLimit));
        Assert.Null(FinishedModel.Keep(taken, FitStatus.Cancelled));
        Assert.Contains("m.finished-2.npz", FinishedModel.Keep(path, FitStatus.DeviceFailed));
        MatrixCompletion.Fit(Observations.From([new Observation("a", "b", 1)]), null, null, new(canceled: true))
            .Model.Save(path);
        Assert.Null(FinishedModel.Keep(path, FitStatus.Cancelled));

        Assert.Equal(File.ReadAllBytes(sample.Path), File.ReadAllBytes(_folder.PathOf("m.finished-2.npz")));
        Assert.Equal(("mine", 3), (File.ReadAllText(taken), Directory.GetFiles(_folder.Root).Length));
    }
}

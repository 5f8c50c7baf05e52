using GpuSaddle.Cli;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Tests.Cli;

/// <summary>
/// The native copy has no GPU, no MPI and no plots, and may have to leave its inputs to be read again.
/// </summary>
public sealed class NativeWorkTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("fit SMALL -o model.npz", true, true)]
    [InlineData("fit SMALL -o LARGE --rank 32 --device cpu", true, true)]
    [InlineData("recommend SMALL --user alice", true, true)]
    [InlineData("fit LARGE -o model.npz", true, false)]
    [InlineData("fit SMALL -o model.npz --test LARGE", true, false)]
    [InlineData("fit SMALL -o model.npz --rank=33", true, false)]
    [InlineData("fit SMALL -o model.npz --rank auto", true, false)]
    [InlineData("fit SMALL -o model.npz --absent-as-zero", true, false)]
    [InlineData("fit SMALL -o model.npz --device cuda", false, false)]
    [InlineData("fit SMALL -o model.npz --mpi", false, false)]
    [InlineData("fit SMALL -o model.npz --report report.html", false, false)]
    [InlineData("fit PACKED -o model.npz", true, false)]
    [InlineData("fit SMALL -o model.npz --test PARQUET", false, false)]
    [InlineData("export SMALL -o factors --format parquet", false, false)]
    [InlineData("fit - -o model.npz", false, false)]
    [InlineData("fit FOLDER -o model.npz", false, false)]
    [InlineData("fit EMPTY -o model.npz", false, false)]
    [InlineData("fit SMALL", false, false)]
    [InlineData("fit --help", false, false)]
    [InlineData("devices", false, false)]
    public void It_takes_only_what_it_can_do_as_well(string line, bool onPlainMachine, bool besideGpu)
    {
        using (FileStream large = File.Create(_folder.PathOf("large.csv")))
            large.SetLength(20 << 20);
        using (FileStream packed = File.Create(_folder.PathOf("packed.csv.gz")))
            packed.SetLength(5 << 20);
        var parsed = Tool.Root().Parse([.. line.Split(' ').Select(word => word switch
        {
            "SMALL" => ToolRun.Sample("ratings.csv"),
            "LARGE" => _folder.PathOf("large.csv"),
            "PACKED" => _folder.PathOf("packed.csv.gz"),
            "PARQUET" => _folder.Write("test.parquet", "PAR1"),
            "EMPTY" => _folder.Write("as-a-pipe-seems.csv", ""),
            "FOLDER" => _folder.Root,
            _ => word,
        })]);

        Assert.Equal(onPlainMachine, NativeWork.Allows(parsed, jitMayBeFaster: () => false));
        Assert.Equal(besideGpu, NativeWork.Allows(parsed, jitMayBeFaster: () => true));
    }
}

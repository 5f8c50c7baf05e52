using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Mpi;

/// <summary>MPICH 5, which has a library with the standard ABI beside the one with its own.</summary>
public sealed class StandardAbiTests : IDisposable
{
    private static readonly string Fit =
        $"fit '{ToolRun.Sample("ratings.csv")}' -o model.npz --rank 2 --lambda 5 --max-passes 8 --threads 1 --json";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SkippableTheory]
    [InlineData("libmpi_abi.so.1")]
    [InlineData("libmpi.so.12")]
    public void Two_processes_match_one(string name)
    {
        string launcher = Needs.Program("mpiexec.hydra");
        string library = Path.Join(Path.GetDirectoryName(launcher), "../lib", name);
        Needs.That(File.Exists(library), $"{library} is not installed.");

        // Shared memory and loopback alone.
        JsonElement together = ToolRun.InShell(_folder.Root, $"""
            export GPUSADDLE_MPI_LIBRARY='{library}' MPIR_CVAR_CH4_NETMOD=ucx UCX_TLS=self,sm
            '{launcher}' -launcher fork -hosts 127.0.0.1 -localhost 127.0.0.1 -n 2 "$DOTNET" "$TOOL" {Fit} --mpi
            """).Succeeded().Json;

        FitOptions options = new() { Rank = 2, Lambda = 5, MaxPasses = 8 };
        FitResult alone = MatrixCompletion.Fit(Observations.Read(ToolRun.Sample("ratings.csv")), options);
        Assert.Equal(1, together.GetProperty("objective").GetDouble() / alone.Report.Objective, 1e-3);
        Assert.Equal(alone.Model.Rows.Count, Model.Load(_folder.PathOf("model.npz")).Rows.Count);
    }

    [SkippableTheory]
    [InlineData("libmpi_abi.so.0", "")]
    [InlineData("libmpi.so", "int MPI_Abi_get_version(int *major, int *minor) { *major = 2; return *minor = 0; }")]
    public void A_draft_or_a_later_version_is_refused_by_name(string name, string version)
    {
        _folder.Write("mpi.c", "int MPI_Init(void) { return 0; }\n" + version);
        ToolRun.InShell(_folder.Root, $"""
            '{Needs.Program("gcc")}' -shared -fPIC mpi.c -o {name}
            export GPUSADDLE_MPI_LIBRARY=./{name}
            gpusaddle {Fit} --mpi
            """).Refused($"./{name} has a draft or an unknown version of the standard ABI");
    }
}

using System.Globalization;
using System.Runtime.InteropServices;

namespace GpuSaddle.Mpi;

/// <summary>
/// The system's MPI library and the constants of its mpi.h. Open MPI's handles are the addresses of its exports, and
/// MPICH's are fixed integers; either kind travels in a register, so one set of signatures serves both.
/// </summary>
internal sealed class MpiLibrary(nint library)
{
    private const string PathVariable = "GPUSADDLE_MPI_LIBRARY";
    private const string OpenMpiLauncher = "OMPI_COMM_WORLD_SIZE", MpichLauncher = "PMI_SIZE";

    /// <summary>Set by srun. SLURM_NTASKS is also set in a batch script, which is one process.</summary>
    private const string SlurmLauncher = "SLURM_STEP_NUM_TASKS";

    private static readonly string[] OpenMpiNames = ["libmpi.so.40", "libmpi.40.dylib"];
    private static readonly string[] MpichNames = ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"];

    private readonly bool _isOpenMpi = NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _);

    /// <summary>How many processes the launcher says that it started, if it says.</summary>
    public static int? Launched => int.TryParse(
        Variable(OpenMpiLauncher) ?? Variable(MpichLauncher) ?? Variable(SlurmLauncher), CultureInfo.InvariantCulture,
        out int count) ? count : null;

    public nint World => Handle("comm_world", 0x44000000);

    public nint Byte => Handle("byte", 0x4c00010d);

    public nint Int => Handle("int", 0x4c000405);

    public nint Float => Handle("float", 0x4c00040a);

    public nint Double => Handle("double", 0x4c00080b);

    public nint Max => Handle("op_max", 0x58000001);

    public nint Sum => Handle("op_sum", 0x58000003);

    public nint InPlace => _isOpenMpi ? 1 : -1;

    public nint IgnoreStatus => _isOpenMpi ? 0 : 1;

    /// <summary>Loads the library that the user names, or else the one whose launcher started this process.</summary>
    public static MpiLibrary Load()
    {
        string[] names = Variable(PathVariable) is { } path ? [path]
            : Variable(OpenMpiLauncher) is not null ? OpenMpiNames
            : Variable(MpichLauncher) is not null ? [.. MpichNames, .. OpenMpiNames]
            : [.. OpenMpiNames, .. MpichNames];
        foreach (string name in names)
        {
            if (NativeLibrary.TryLoad(name, out nint found) && NativeLibrary.TryGetExport(found, "MPI_Init", out _))
                return new(found);
        }
        throw new InputException($"No MPI library could be loaded from {string.Join(", ", names)}. Install Open MPI "
            + $"(apt install openmpi-bin) or MPICH (apt install mpich), or set {PathVariable} to the library's path.");
    }

    public static InputException Mismatch(int size) => new(
        $"The launcher started {Launched} processes, but the MPI library sees {size}. Use the mpiexec that belongs to "
        + $"the library, or set {PathVariable} to the path of the launcher's own."
        + (Variable(SlurmLauncher) is null ? "" : " With srun, choose the library's interface, such as pmix or pmi2."));

    public nint Export(string name) => NativeLibrary.GetExport(library, name);

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private nint Handle(string inOpenMpi, int inMpich) => _isOpenMpi ? Export("ompi_mpi_" + inOpenMpi) : inMpich;
}

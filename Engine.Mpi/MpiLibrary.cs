using System.Globalization;
using System.Runtime.InteropServices;
using GpuSaddle.Data;

namespace GpuSaddle.Mpi;

/// <summary>
/// The system's MPI library and the constants of its mpi.h. Open MPI's handles are the addresses of its exports, and
/// MPICH's and the standard ABI's are fixed integers. Each travels in a register, so one set of signatures serves all.
/// </summary>
internal sealed class MpiLibrary(nint library, string path)
{
    private const string PathVariable = "GPUSADDLE_MPI_LIBRARY";
    private const string OpenMpiLauncher = "OMPI_COMM_WORLD_SIZE", MpichLauncher = "PMI_SIZE";

    /// <summary>Set by srun. SLURM_NTASKS is also set in a batch script, which is one process.</summary>
    private const string SlurmLauncher = "SLURM_STEP_NUM_TASKS";

    private static readonly string[] OpenMpiNames = ["libmpi.so.40", "libmpi.40.dylib"];
    private static readonly string[] MpichNames = ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"];
    private static readonly string[] StandardNames = ["libmpi_abi.so.1", "libmpi_abi.1.dylib"];

    private readonly Abi _abi = AbiOf(library, path);

    private enum Abi
    {
        OpenMpi,
        Mpich,
        Standard,
    }

    /// <summary>How many processes the launcher says that it started, if it says.</summary>
    public static int? Launched => int.TryParse(
        Variable(OpenMpiLauncher) ?? Variable(MpichLauncher) ?? Variable(SlurmLauncher), CultureInfo.InvariantCulture,
        out int count) ? count : null;

    public nint World => Handle("comm_world", 0x44000000, 0x101);

    public nint Byte => Handle("byte", 0x4c00010d, 0x247);

    public nint Int => Handle("int", 0x4c000405, 0x209);

    public nint Float => Handle("float", 0x4c00040a, 0x210);

    public nint Double => Handle("double", 0x4c00080b, 0x214);

    public nint Max => Handle("op_max", 0x58000001, 0x23);

    public nint Sum => Handle("op_sum", 0x58000003, 0x21);

    public nint InPlace => _abi == Abi.Mpich ? -1 : 1;

    public nint IgnoreStatus => _abi == Abi.Mpich ? 1 : 0;

    public int ThreadSerialized => _abi == Abi.Standard ? 2048 : 2;

    /// <summary>Loads the library that the user names, or else the one whose launcher started this process.</summary>
    public static MpiLibrary Load()
    {
        string[] names = Variable(PathVariable) is { } path ? [path]
            : Variable(OpenMpiLauncher) is not null ? [.. OpenMpiNames, .. StandardNames]
            : Variable(MpichLauncher) is not null ? [.. MpichNames, .. StandardNames, .. OpenMpiNames]
            : [.. OpenMpiNames, .. MpichNames, .. StandardNames];
        foreach (string name in names)
        {
            if (NativeLibrary.TryLoad(name, out nint found) && NativeLibrary.TryGetExport(found, "MPI_Init", out _))
                return new(found, name);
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

    /// <summary>MPI 5 gives the version of the standard ABI, or −1 in a library with an ABI of its own.</summary>
    private static unsafe Abi AbiOf(nint library, string path)
    {
        int major = -1, minor;
        if (NativeLibrary.TryGetExport(library, "MPI_Abi_get_version", out nint ask))
            _ = ((delegate* unmanaged<int*, int*, int>)ask)(&major, &minor);
        if (major == 1)
            return Abi.Standard;
        if (major >= 0 || Path.GetFileName(path).Contains("mpi_abi", StringComparison.Ordinal))
        {
            throw new InputException($"The MPI library {path} has a draft or an unknown version of the standard ABI, "
                + $"and only version 1 is supported. Set {PathVariable} to the path of the same MPI's libmpi.");
        }
        return NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _) ? Abi.OpenMpi : Abi.Mpich;
    }

    private nint Handle(string inOpenMpi, int inMpich, int inStandard) => _abi switch
    {
        Abi.OpenMpi => Export("ompi_mpi_" + inOpenMpi),
        Abi.Mpich => inMpich,
        _ => inStandard,
    };
}

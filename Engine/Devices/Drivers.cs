using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using ILGPU;

namespace GpuSaddle.Devices;

/// <summary>Cheap looks for the GPUs' drivers, so that a machine with none pays for neither ILGPU nor OpenCL.</summary>
internal static class Drivers
{
    private static readonly string[] Cuda = ["nvcuda", "libcuda.so.1", "/usr/lib/wsl/lib/libcuda.so.1"];
    private static readonly string[] GpuFiles = ["/dev/dri", "/dev/kfd", "/dev/dxg", "/dev/nvidiactl", "/dev/mali0"];

    public static bool HasCuda() => LoadCuda() != 0;

    /// <summary>
    /// How many GPUs NVIDIA's driver finds, or why it will not start, which ILGPU does not tell.
    /// </summary>
    public static unsafe (int Count, string? Problem) StartCuda()
    {
        const int NoDevice = 100;
        nint driver = LoadCuda(), text = 0;
        int count = 0, error = ((delegate* unmanaged<int, int>)NativeLibrary.GetExport(driver, "cuInit"))(0);
        if (error == 0)
            error = ((delegate* unmanaged<int*, int>)NativeLibrary.GetExport(driver, "cuDeviceGetCount"))(&count);
        if (error is 0 or NoDevice)
            return (count, null);
        _ = ((delegate* unmanaged<int, nint*, int>)NativeLibrary.GetExport(driver, "cuGetErrorString"))(error, &text);
        string reason = Marshal.PtrToStringUTF8(text) ?? "no reason given";
        return (0, $"Its driver did not start: {reason} (CUDA error {error}).");
    }

    /// <summary>
    /// ILGPU asks for libcuda.so, and a toolkit's stub of that name may come first on the path. It is then given the
    /// driver instead, unless the application already resolves ILGPU's libraries.
    /// </summary>
    public static void PassOverCudaStub()
    {
        nint driver = LoadCuda();
        if (!NativeLibrary.TryLoad("cuda", typeof(Context).Assembly, null, out nint found) || found == driver)
            return;
        try
        {
            NativeLibrary.SetDllImportResolver(typeof(Context).Assembly, (name, _, _) => name == "cuda" ? driver : 0);
        }
        catch (InvalidOperationException)
        {
            // An assembly has one resolver. If ILGPU then finds no GPU, the list of devices says so.
        }
    }

    /// <summary>
    /// Linux reaches a GPU through a device file, which NVIDIA's driver may make only when it is first started. Apple's
    /// OpenCL is too old for ILGPU.
    /// </summary>
    public static bool MayHaveGpu() => OperatingSystem.IsWindows() || GpuFiles.Any(Path.Exists) || HasCuda();

    /// <summary>
    /// A context with the devices that <paramref name="add"/> asks for, able to compile every kernel.
    /// </summary>
    public static Context CreateContext(Action<Context.Builder> add)
    {
        if (AssemblyLoadContext.GetLoadContext(typeof(Context).Assembly) is { } loader)
            loader.ResolvingUnmanagedDll += Versioned;
        return Context.Create(builder => add(builder.EnableAlgorithms()));
    }

    private static nint LoadCuda() => Cuda
        .Select(name => NativeLibrary.TryLoad(name, typeof(Drivers).Assembly, null, out nint library) ? library : 0)
        .FirstOrDefault(library => library != 0);

    /// <summary>
    /// ILGPU asks for libcuda.so and libOpenCL.so, which containers and machines without the development packages have
    /// only under their versioned names.
    /// </summary>
    private static nint Versioned(Assembly asking, string name) =>
        asking == typeof(Context).Assembly && NativeLibrary.TryLoad($"lib{name}.so.1", out nint library) ? library : 0;
}

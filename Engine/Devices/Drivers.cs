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
    /// Why NVIDIA's driver will not start, which ILGPU does not tell; null if it starts, or only finds no GPU.
    /// </summary>
    public static unsafe string? CudaProblem()
    {
        const int NoDevice = 100;
        nint driver = LoadCuda(), text = 0;
        int error = ((delegate* unmanaged<int, int>)NativeLibrary.GetExport(driver, "cuInit"))(0);
        if (error is 0 or NoDevice)
            return null;
        _ = ((delegate* unmanaged<int, nint*, int>)NativeLibrary.GetExport(driver, "cuGetErrorString"))(error, &text);
        return $"Its driver did not start: {Marshal.PtrToStringUTF8(text) ?? "no reason given"} (CUDA error {error}).";
    }

    /// <summary>Linux reaches a GPU through a device file. Apple's OpenCL is too old for ILGPU.</summary>
    public static bool MayHaveGpu() => OperatingSystem.IsWindows() || GpuFiles.Any(Path.Exists);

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

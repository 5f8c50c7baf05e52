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

    public static bool HasCuda() => Cuda.Any(name => NativeLibrary.TryLoad(name, out _));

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

    /// <summary>
    /// ILGPU asks for libcuda.so and libOpenCL.so, which containers and machines without the development packages have
    /// only under their versioned names.
    /// </summary>
    private static nint Versioned(Assembly asking, string name) =>
        asking == typeof(Context).Assembly && NativeLibrary.TryLoad($"lib{name}.so.1", out nint library) ? library : 0;
}

using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace GpuSaddle.Tests.StandIn;

/// <summary>
/// A second copy of ILGPU and of our assemblies, for which the stand-in is the machine's CUDA driver. ILGPU looks for a
/// driver only once, and other tests must not find this one.
/// </summary>
internal sealed class Sandbox : AssemblyLoadContext
{
    private static readonly Lazy<string> Built = new(() => StandInDriver.Build(Needs.Repository));
    private static readonly Sandbox Shared = new();

    /// <summary>The stand-in's file, named libcuda.so.1.</summary>
    public static string DriverPath
    {
        get
        {
            Needs.That(OperatingSystem.IsLinux(), "The stand-in CUDA driver is built only on Linux.");
            Needs.Program("g++");
            return Built.Value;
        }
    }

    /// <summary>Runs the sandbox's copy of a lambda that captures nothing, while no other is running.</summary>
    public static void Run(Action<StandInDriver> test) => Invoke(test);

    /// <inheritdoc cref="Run(Action{StandInDriver})"/>
    public static void Run<TArgument>(TArgument argument, Action<StandInDriver, TArgument> test) =>
        Invoke(test, argument);

    protected override Assembly Load(AssemblyName name) =>
        name.Name.StartsWith("GpuSaddle.", StringComparison.Ordinal) || name.Name is "ILGPU" or "ILGPU.Algorithms"
            ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll"))
            : null;

    protected override nint LoadUnmanagedDll(string name) =>
        name.Contains("cuda") ? LoadUnmanagedDllFromPath(Built.Value) : 0;

    private static void Invoke(Delegate test, params object[] arguments)
    {
        var driver = new StandInDriver(NativeLibrary.Load(DriverPath));
        lock (Shared)
        {
            Assembly tests = Shared.LoadFromAssemblyName(typeof(Sandbox).Assembly.GetName());
            MethodBase copy = tests.ManifestModule.ResolveMethod(test.Method.MetadataToken);
            object inner = Activator.CreateInstance(copy.GetParameters()[0].ParameterType, driver.Library);
            try
            {
                copy.Invoke(
                    Activator.CreateInstance(copy.DeclaringType), BindingFlags.DoNotWrapExceptions, null,
                    [inner, .. arguments], null);
            }
            finally
            {
                driver.Plant("");
            }
        }
    }
}

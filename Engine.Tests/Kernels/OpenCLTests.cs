using System.Runtime.InteropServices;
using System.Text;
using GpuSaddle.Devices;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Tests.Devices;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;

namespace GpuSaddle.Tests.Kernels;

public class OpenCLTests
{
    private const string PoCL = "Portable Computing Language";

    [SkippableFact]
    public void Every_portable_kernel_matches_the_reference_on_PoCL()
    {
        // ILGPU refuses PoCL for want of the generic address space. These kernels point only to global memory, so
        // that can stand in for it, and ILGPU's own host code then drives PoCL as it would a GPU.
        Load("libOpenCL.so.1", ("POCL_EXTRA_BUILD_FLAGS", "-D__generic=global -w"));
        using var context = Drivers.CreateContext(builder => builder.OpenCL(_ => true));
        CLDevice pocl = context.Devices.OfType<CLDevice>().FirstOrDefault(device => device.PlatformName == PoCL);
        Needs.That(pocl is not null, "PoCL is not installed.");
        typeof(CLCapabilityContext).GetProperty(nameof(pocl.Capabilities.GenericAddressSpace))
            .SetValue(pocl.Capabilities, true);
        using Accelerator accelerator = pocl.CreateAccelerator(context);

        IlgpuDevice device = IlgpuDevice.For(accelerator);
        Suite.Run(device, [.. Shape.Small, .. Shape.Long, .. Shape.Wide, new(330, 290, 9)], [0, 1, 70_001]);
        Assert.Empty(KernelSources.Portable.Except(KernelSources.Formulas).Except(device.Compiled));

        // Whole fits, which start with the self-check.
        DefaultFitTests.AssertSameAsCpu(ComputeDevice.From(accelerator));
    }

    [SkippableFact]
    public void Oclgrind_finds_no_race_or_stray_access() => Assert.Equal("", UnderOclgrind(runner =>
    {
        Suite.Run(runner, [new(5, 4, 3), new(3, 260, 1, Biases: false), new(3, 3, 0)], [37]);
        Assert.Empty(KernelSources.Portable.Except(KernelSources.Formulas).Except(runner.Launched));
    }));

    [SkippableTheory]
    [InlineData(0, "data race")]
    [InlineData(1, "Invalid write")]
    public void Oclgrind_does_find_a_race_and_a_stray_access(long step, string report) =>
        Assert.Contains(report, UnderOclgrind(runner =>
        {
            using var buffer = runner.Allocate<long>(15);
            runner.Launch(new FaultyKernel(buffer.View, step), 16);
        }));

    private static string UnderOclgrind(Action<OpenCLRunner> work)
    {
        // Oclgrind's other library calls itself libOpenCL.so, and would hide PoCL from ILGPU once loaded.
        string path =
            Path.Combine(Path.GetDirectoryName(Needs.Program("oclgrind")), "../lib/oclgrind/liboclgrind-rt-icd.so");
        using var folder = new TempFolder();
        using var emulator = new Emulator();
        nint library = Load(
            path, ("OCLGRIND_LOG", folder.PathOf("log")), ("OCLGRIND_DATA_RACES", "1"),
            ("OCLGRIND_UNIFORM_WRITES", "1"));
        using (var runner = new OpenCLRunner(emulator, library) { Lanes = 16 })
            work(runner);
        return File.ReadAllText(folder.PathOf("log"));
    }

    /// <summary>
    /// .NET keeps its own copy of the environment, so a native library's settings go through the C library.
    /// </summary>
    private static unsafe nint Load(string library, params (string Name, string Value)[] settings)
    {
        nint handle = 0;
        Needs.That(
            OperatingSystem.IsLinux() && NativeLibrary.TryLoad(library, out handle), $"{library} is not installed.");
        var set = (delegate* unmanaged<byte*, byte*, int, int>)
            NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "setenv");
        foreach ((string name, string value) in settings)
        {
            fixed (byte* key = Encoding.UTF8.GetBytes(name + '\0'), text = Encoding.UTF8.GetBytes(value + '\0'))
                Assert.Equal(0, set(key, text, 1));
        }
        return handle;
    }

    private readonly struct FaultyKernel(ArrayView<long> target, long step) : IKernel
    {
        public void Run(long item) => target[item * step] = item;
    }
}

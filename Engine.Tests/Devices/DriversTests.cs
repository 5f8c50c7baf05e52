using System.Runtime.InteropServices;
using GpuSaddle.Devices;
using ILGPU;

namespace GpuSaddle.Tests.Devices;

public class DriversTests
{
    /// <summary>libgcc_s stands in for a driver: .NET needs it, and only libgcc_s.so.1 is on the search path.</summary>
    [SkippableFact]
    public void ILGPU_finds_a_library_that_has_only_its_versioned_name_and_other_assemblies_are_left_alone()
    {
        Needs.That(OperatingSystem.IsLinux(), "Only Linux puts versions in the names of libraries.");
        Drivers.CreateContext(_ => { }).Dispose();
        Assert.NotEqual(0, NativeLibrary.Load("gcc_s", typeof(Context).Assembly, null));
        Assert.Throws<DllNotFoundException>(() => NativeLibrary.Load("gcc_s", typeof(Drivers).Assembly, null));
    }
}

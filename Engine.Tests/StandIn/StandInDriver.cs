using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace GpuSaddle.Tests.StandIn;

/// <summary>
/// Totals since the driver was loaded: of warps' instructions, their requests to memory, the 32-byte sectors that those
/// touched, and copies to or from the device. A scalar request has one number for each lane, not a vector.
/// </summary>
internal readonly record struct Counts(
    long Instructions, long Requests, long Sectors, long ScalarRequests, long ScalarSectors, long Copies,
    long BytesHeld)
{
    public Counts Since(Counts before) => new(
        Instructions - before.Instructions, Requests - before.Requests, Sectors - before.Sectors,
        ScalarRequests - before.ScalarRequests, ScalarSectors - before.ScalarSectors, Copies - before.Copies,
        BytesHeld - before.BytesHeld);
}

/// <summary>The stand-in for NVIDIA's driver, whose source is in the libcuda folder, and its controls.</summary>
internal sealed unsafe class StandInDriver(nint library)
{
    public nint Library => library;

    public Counts Counts
    {
        get
        {
            Counts counts;
            ((delegate* unmanaged<Counts*, void>)NativeLibrary.GetExport(library, "standInRead"))(&counts);
            return counts;
        }
    }

    /// <summary>Compiles the driver with g++, unless that was done for this source, and gives its path.</summary>
    public static string Build(string repository)
    {
        string source = Path.Combine(repository, "Engine.Tests", "StandIn", "libcuda");
        byte[] hash = SHA256.HashData([.. Directory.GetFiles(source).Order().SelectMany(File.ReadAllBytes)]);
        string folder = Path.Combine(repository, "artifacts", "stand-in", Convert.ToHexString(hash, 0, 8));
        string path = Path.Combine(folder, "libcuda.so.1"), unfinished = $"{path}.{Environment.ProcessId}";
        if (File.Exists(path))
            return path;
        Directory.CreateDirectory(folder);
        string[] options = ["-std=c++20", "-O2", "-fwrapv", "-ffp-contract=off", "-Wall", "-shared", "-fPIC"];
        using var compiler = Process.Start("g++", [.. options, Path.Combine(source, "driver.cpp"), "-o", unfinished]);
        compiler.WaitForExit();
        if (compiler.ExitCode != 0)
            throw new InvalidOperationException("g++ could not compile the stand-in driver.");
        File.Move(unfinished, path, overwrite: true);
        return path;
    }

    /// <summary>Whether kernels add to <see cref="Counts"/>, which makes them several times slower.</summary>
    public void Count(bool on) =>
        ((delegate* unmanaged<int, void>)NativeLibrary.GetExport(library, "standInCount"))(on ? 1 : 0);

    /// <summary>Plants a fault, as "function successes error"; an empty plan removes it.</summary>
    public void Plant(string plan)
    {
        fixed (byte* text = System.Text.Encoding.ASCII.GetBytes(plan + '\0'))
            ((delegate* unmanaged<byte*, void>)NativeLibrary.GetExport(library, "standInPlant"))(text);
    }
}

using System.CommandLine;
using System.Numerics;
using System.Runtime.InteropServices;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.StandIn;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace GpuSaddle.Benchmarks;

/// <summary>Runs the kernels' PTX on the stand-in driver, and prints what it counts. These are not timings.</summary>
internal static class DeviceCountsCommand
{
    public static Command Command()
    {
        var rows = new Option<int>("--rows") { DefaultValueFactory = _ => 70 };
        var columns = new Option<int>("--columns") { DefaultValueFactory = _ => 286 };
        var perRow = new Option<int>("--per-row") { DefaultValueFactory = _ => 143 };
        var rank = new Option<int>("--rank") { DefaultValueFactory = _ => 32 };
        var doubles = new Option<bool>("--double") { Description = "Count in double precision." };
        var only = new Option<string[]>("--only") { Description = "An operation to count, in place of all." };
        var setUp = new Option<bool>("--set-up") { Description = "Count the copies and memory of the set-up instead." };
        var command = new Command(
            "counts", "Each heavy kernel's work on the stand-in CUDA driver. Needs g++, and the repository's root.")
        {
            rows, columns, perRow, rank, doubles, only, setUp,
        };
        command.SetAction(parsed =>
        {
            var driver = new StandInDriver(NativeLibrary.Load(StandInDriver.Build(Environment.CurrentDirectory)));
            NativeLibrary.SetDllImportResolver(
                typeof(Context).Assembly, (name, _, _) => name == "cuda" ? driver.Library : 0);
            using Context context = Drivers.CreateContext(builder => builder.Cuda());
            using Accelerator accelerator = context.CreateCudaAccelerator(0);
            (int n, int m, int each) = (parsed.GetValue(rows), parsed.GetValue(columns), parsed.GetValue(perRow));
            Action<Accelerator, StandInDriver, SparsePattern, int, string[]> print =
                parsed.GetValue(doubles) ? PrintKernels<double> : PrintKernels<float>;
            string[] names = parsed.GetValue(only) ?? [];
            if (parsed.GetValue(setUp))
                PrintSetUp(accelerator, driver, n, m, each);
            else
                print(accelerator, driver, KernelCounts.Scattered(n, m, each), parsed.GetValue(rank), names);
        });
        return command;
    }

    private static void PrintKernels<T>(
        Accelerator accelerator, StandInDriver driver, SparsePattern pattern, int rank, string[] only)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Console.WriteLine($"{pattern.Rows:N0} x {pattern.Columns:N0} with {pattern.Entries:N0} entries, "
            + $"at rank {rank} in {typeof(T).Name.ToLowerInvariant()} precision.\n");
        Console.WriteLine("| Form | Operation | Each | Instructions | Sectors | Sectors a request | A scalar one |");
        Console.WriteLine("|---|---|---|--:|--:|--:|--:|");
        HashSet<string> shown = [];
        foreach (string form in (string[])["CUDA", "Portable"])
        {
            var device = new KernelCounts(accelerator, driver) { UsesWarps = form == "CUDA" };
            using var backend = new IlgpuBackend<T>(device, "cuda");
            foreach ((string name, Func<OperationCount> run) in device.Operations(backend, pattern, rank))
            {
                if (shown.Contains(name) || (only.Length > 0 && !only.Contains(name)))
                    continue;
                OperationCount count = run();
                bool hasOneForm = device.UsesWarps && count.Launches.All(launch => launch.Kernel != "WarpEntryKernel");
                if (hasOneForm)
                    shown.Add(name);
                Print(hasOneForm ? "Both" : form, name, count);
            }
        }
    }

    private static void Print(string form, string name, OperationCount count)
    {
        Console.WriteLine($"| {form} | **{name}** | {count.Unit} | {count.Instructions:F1} | {count.Sectors:F1} | | |");
        foreach ((string kernel, Counts own) in count.Launches)
        {
            Console.WriteLine($"| | {kernel} | | {(double)own.Instructions / count.Units:F1} "
                + $"| {(double)own.Sectors / count.Units:F1} | {(double)own.Sectors / own.Requests:F1} "
                + $"| {(double)own.ScalarSectors / Math.Max(1, own.ScalarRequests):F1} |");
        }
    }

    /// <summary>What a fit does before its first pass: index the pattern, and write the values.</summary>
    private static void PrintSetUp(Accelerator accelerator, StandInDriver driver, int rows, int columns, int perRow)
    {
        int[] rowOf = new int[checked(rows * perRow)], columnOf = new int[rowOf.Length];
        float[] values = new float[rowOf.Length];
        for (int entry = 0, gap = columns / perRow; entry < rowOf.Length; entry++)
        {
            (rowOf[entry], values[entry]) = (entry / perRow, entry % 5);
            columnOf[entry] = (entry % perRow * gap) + (int)(Gaussian.Hash(0, entry) % (ulong)gap);
        }
        Observations data = Observations.From<int, int, float>(rowOf, columnOf, values);
        var cells = new EncodedCells(data, LossFunction.For(Loss.Squared, null), Team.Solo, true, true);
        using var backend = new IlgpuBackend<float>(new(accelerator), "cuda", Environment.ProcessorCount);
        long before = GC.GetTotalAllocatedBytes(precise: true);
        backend.Upload(cells.Pattern);
        Slice<float> targets = backend.Allocate(values.Length).All;
        cells.WriteTo(backend, targets, default);
        backend.Read(targets.Part(0, 1), [0]);
        double taken = (GC.GetTotalAllocatedBytes(precise: true) - before) / (double)values.Length;
        Console.WriteLine($"{values.Length:N0} entries: {driver.Counts.Copies} copies, {taken:F2} bytes an entry "
            + $"allocated on the host, and {Wording.Bytes(driver.Counts.BytesHeld)} held on the device.");
    }
}

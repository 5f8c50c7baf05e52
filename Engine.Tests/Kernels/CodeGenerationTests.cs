using System.Diagnostics;
using System.Text.RegularExpressions;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Kernels;

public class CodeGenerationTests
{
    [Fact]
    public void Every_kernel_is_found_in_each_precision_and_with_each_loss()
    {
        Assert.True(AllLosses.Definitions.Length >= Enum.GetValues<Loss>().Length);
        Assert.Contains(typeof(FoldKernel<double>), KernelSources.Portable);
        // The warp form has two derivatives and four numbers of lanes.
        Assert.Equal(2 * 4 * AllLosses.Definitions.Length, KernelSources.All.Length - KernelSources.Portable.Length);
    }

    [Fact]
    public void One_place_loads_kernels_so_none_escapes_these_tests()
    {
        IEnumerable<string> loaders =
            from project in (string[])["Kernels", "Engine", "Cli"]
            from file in Directory.EnumerateFiles(
                Path.Combine(Needs.Repository, project), "*.cs", SearchOption.AllDirectories)
            from Match call in Regex.Matches(File.ReadAllText(file), @"\.(Load\w*Kernel|LaunchAutoGrouped)\b.*")
            select call.Value;
        Assert.EndsWith("(KernelEntry.Run);", Assert.Single(loaders));
    }

    [Fact]
    public void Every_kernel_becomes_PTX_with_no_external_or_atomic() => Assert.All(KernelSources.All, kernel =>
    {
        (string ptx, int argumentBytes) = KernelSources.Cuda(kernel);
        Assert.Matches($@"\.entry \w+\(\s*\.param \.align 8 \.b8 \w+\[{argumentBytes - sizeof(long)}\]", ptx);
        Assert.DoesNotMatch(@"\.extern|\batom\.|\bred\.", ptx);
        Assert.Equal(kernel.IsAssignableTo(typeof(IWarpKernel)), ptx.Contains("shfl.sync"));
    });

    [Fact]
    public void Every_portable_kernel_becomes_OpenCL_that_needs_doubles_only_in_double_precision() =>
        Assert.All(KernelSources.Portable, kernel =>
        {
            string source = KernelSources.OpenCL(kernel).Source;
            Assert.DoesNotMatch("barrier|atomic_|sub_group", source);
            Assert.Equal(kernel.ToString().Contains("Double"), Regex.IsMatch(source, @"\bdouble\b"));
        });

    [SkippableTheory]
    [InlineData("spir64")]
    [InlineData("amdgcn-amd-amdhsa")]
    public void Clang_compiles_the_OpenCL_and_finds_only_built_in_functions_undefined(string target)
    {
        string clang = Needs.Program("clang-15");
        using var folder = new TempFolder();
        string[] files = [.. KernelSources.Portable.Select((kernel, i) =>
            folder.Write($"{i}.cl", KernelSources.OpenCL(kernel).Source))];
        string[] options = ["-cl-std=CL2.0", "-target", target, "-nogpulib", "-O0", "-w", "-S", "-emit-llvm"];
        Compile(clang, folder, [.. options, .. files]);

        // Built-in functions are overloaded, so their names are mangled.
        Assert.All(files, file =>
            Assert.DoesNotMatch(
                @"(?m)^declare [^@]*@(?!_Z|llvm\.)", File.ReadAllText(Path.ChangeExtension(file, "ll"))));
    }

    /// <summary>The target is a Skylake GPU, which has doubles.</summary>
    [SkippableFact]
    public void Intels_GPU_compiler_builds_the_OpenCL()
    {
        string ocloc = Needs.Program("ocloc");
        using var folder = new TempFolder();
        // The compiler is slow to start, so the kernels go in one file, each with names of its own.
        folder.Write("all.cl", string.Concat(KernelSources.Portable.Select((kernel, i) =>
            Regex.Replace(KernelSources.OpenCL(kernel).Source, @"\b(type_\w+|Kernel_Run)\b", $"$1_{i}"))));
        Compile(ocloc, folder, ["-file", "all.cl", "-device", "skl", "-options", "-cl-std=CL3.0 -w"]);
        string binary = File.ReadAllText(Directory.GetFiles(folder.Root, "*.bin").Single());
        Assert.Equal(
            KernelSources.Portable.Length, Regex.Matches(binary, @"Kernel_Run_\d+\0").DistinctBy(m => m.Value).Count());
    }

    private static void Compile(string compiler, TempFolder folder, string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(compiler, arguments)
        {
            WorkingDirectory = folder.Root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        ToolRun run = ToolRun.Finish(process);
        Assert.True(run.Status == 0, run.Output + run.Messages);
    }
}

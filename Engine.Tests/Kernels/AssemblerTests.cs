using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Tests.Cli;
using Xunit.Abstractions;

namespace GpuSaddle.Tests.Kernels;

/// <summary>What NVIDIA's assembler makes of the kernels. It needs no GPU.</summary>
public sealed class AssemblerTests(ITestOutputHelper output) : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SkippableTheory]
    [InlineData("sm_75")]
    [InlineData("sm_80")]
    [InlineData("sm_89")]
    [InlineData("sm_90")]
    [InlineData("sm_120")]
    public void Every_kernel_assembles_with_no_warning_spill_or_stack_frame(string architecture)
    {
        string log = Assemble(architecture, KernelSources.All);

        Assert.DoesNotContain("warning", log);
        Assert.DoesNotMatch(@"[1-9]\d* bytes (stack frame|spill)", log);
        MatchCollection used = Regex.Matches(log, @"(?s)entry function 'Kernel_Run_(\d+)'.*?Used (\d+) registers");
        Assert.Equal(KernelSources.All.Length, used.Count);
        (Type Kernel, int Registers)[] singles =
        [
            .. used.Select(match => (Kernel: KernelSources.All[Number(match, 1)], Registers: Number(match, 2)))
                .Where(use => !use.Kernel.ToString().Contains("Double")),
        ];
        output.WriteLine($"{used.Count} kernels. Most registers in singles: {singles.MaxBy(s => s.Registers)}");
        Assert.All(singles, use => Assert.InRange(use.Registers, 1, 64));
    }

    /// <summary>At rank 32 eight lanes share an entry, so a turn of a warp's loop takes four.</summary>
    [SkippableFact]
    public void The_gradient_takes_at_most_25_machine_instructions_for_each_entry()
    {
        double columns = LoopLength(typeof(GatherKernel<float>)) / 4;
        double ratings = LoopLength(typeof(WarpEntryKernel<float, SquaredLoss<float>, FirstDerivative, Lanes8>)) / 4;
        double clicks = LoopLength(typeof(WarpEntryKernel<float, ImplicitLoss<float>, FirstDerivative, Lanes8>)) / 4;

        output.WriteLine($"Rows: {ratings} for ratings and {clicks} for clicks. Columns: {columns}.");
        // Each side makes one pass of its own loss, and two of the squared loss.
        output.WriteLine($"A sweep: {6 * ratings} for ratings and {(2 * clicks) + (4 * ratings)} for clicks.");
        Assert.InRange(ratings + columns, 10, 25);
        Assert.InRange(clicks + columns, 10, 25);
    }

    private static int Number(Match match, int group, NumberStyles style = NumberStyles.None) =>
        int.Parse(match.Groups[group].Value, style, CultureInfo.InvariantCulture);

    /// <summary>
    /// On sm_89, the instructions in the longest of the innermost loops that load a quad, for each quad that it loads.
    /// An instruction counts even if a branch may skip it.
    /// </summary>
    private double LoopLength(Type kernel)
    {
        Assemble("sm_89", [kernel]);
        string code = Run("nvdisasm", "--print-code", "kernels.cubin").Output;
        string[] loops =
        [
            .. Regex.Matches(code, @"(?s)(\.L_x_\d+):(?=(.*@!?P\d BRA `\(\1\)))").Select(match => match.Groups[2].Value)
                .Where(loop => loop.Contains(".128")),
        ];
        return loops.Where(loop => !loops.Any(inner => inner != loop && loop.Contains(inner))).Max(loop =>
            (double)Regex.Count(loop, @"/\*[0-9a-f]{4}\*/") / Regex.Count(loop, @"LDG?\.E\.128"));
    }

    /// <summary>Gives the assembler's log. The kernels go in one file, each with names of its own.</summary>
    private string Assemble(string architecture, Type[] kernels)
    {
        Needs.Program("ptxas");
        const string Header = @"(?m)^\.(version|target|address_size) .*$";
        string[] sources = [.. kernels.Select(kernel => KernelSources.Cuda(kernel).Ptx)];
        _folder.Write("kernels.ptx", string.Join('\n', [
            .. Regex.Matches(sources[0], Header).Select(line => line.Value),
            .. sources.Select((ptx, i) => Regex.Replace(
                Regex.Replace(ptx, Header, ""), @"\b(Kernel_Run|[A-Za-z]\w*_\d+)\b", $"$1_{i}")),
        ]));
        return Run("ptxas", "--verbose", "--gpu-name", architecture, "kernels.ptx", "-o", "kernels.cubin").Messages;
    }

    private ToolRun Run(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(Needs.Program(program), arguments)
        {
            WorkingDirectory = _folder.Root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        return ToolRun.Finish(process).Succeeded();
    }
}

using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Runtime.Intrinsics.X86;
using GpuSaddle.Cli.Commands;

namespace GpuSaddle.Cli.Hosting;

/// <summary>
/// Which runs the <see cref="NativeCopy"/> does at least as well as the tool proper. It decides from the arguments and
/// the files' names and sizes, before any data is read.
/// </summary>
internal static class NativeWork
{
    /// <summary>Up to the default rank, no GPU or wider vector repays its start on inputs of this size.</summary>
    private const long SmallBytes = 16 << 20;

    /// <summary>About how many times larger compressed text becomes.</summary>
    private const int Expansion = 4;

    // In leaf 7 of CPUID. The runtime's own flag says only what the copy was compiled for.
    private const int Avx512 = 1 << 16;

    /// <summary>Whether the machine has wider vectors than the copy uses, or may have a GPU.</summary>
    public static bool JitMayBeFaster() => (X86Base.CpuId(7, 0).Ebx & Avx512) != 0 || ComputeDevice.MayHaveGpu;

    /// <summary>The look for a GPU loads its driver, so a small run does not ask.</summary>
    public static bool Allows(ParseResult parsed, Func<bool> jitMayBeFaster)
    {
        if (parsed is not { Errors.Count: 0, Action: null, CommandResult.Command: not DevicesCommand })
            return false;
        IEnumerable<SymbolResult> words = parsed.CommandResult.Children;
        var flags = words.OfType<OptionResult>().Where(flag => !flag.Implicit)
            .ToDictionary(flag => flag.Option.Name, flag => flag.Tokens is [.., var last] ? last.Value : null);
        if (flags.ContainsKey("--mpi") || flags.ContainsKey("--report")
            || string.Equals(flags.GetValueOrDefault("--format"), "parquet", StringComparison.OrdinalIgnoreCase)
            || flags.GetValueOrDefault("--device") is not (null or "cpu" or "auto"))
        {
            return false;
        }

        long?[] sizes = [.. words.Where(word => word is not OptionResult { Option.Name: "--output" })
            .SelectMany(word => word.Tokens).Select(token => Bytes(token.Value))];
        bool isSmall = sizes.Sum() <= SmallBytes
            && !flags.ContainsKey("--absent-as-zero") && !flags.ContainsKey("--max-rank")
            && (flags.GetValueOrDefault("--rank") is not { } rank
                || (int.TryParse(rank, CultureInfo.InvariantCulture, out int most) && most <= Library.DefaultRank));
        return !sizes.Contains(null) && (isSmall || !jitMayBeFaster());
    }

    /// <summary>
    /// The size of the file that a word names, if any; null for a folder, what cannot be read twice, and what only the
    /// tool proper reads.
    /// </summary>
    private static long? Bytes(string word)
    {
        if (!Path.Exists(word))
            return word == Paths.Standard ? null : 0;
        FileSystemInfo target = File.ResolveLinkTarget(word, returnFinalTarget: true) ?? new FileInfo(word);
        long? length = target is FileInfo { Exists: true, Length: > 0 } file ? file.Length : null;
        return Path.GetExtension(word).ToLowerInvariant() switch
        {
            ".parquet" or ".xlsx" or ".xls" => null,
            ".gz" or ".zip" => length * Expansion,
            _ => length,
        };
    }
}

using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Fitting;
using GpuSaddle.Mpi;

namespace GpuSaddle.Cli;

// The helpers that the tool shares with the library, and that are not worth making public. Other files call these.

/// <summary>Pieces of messages, worded as the library's are.</summary>
internal static class Words
{
    public static string Number(long number) => Wording.Number(number);

    public static string Count(long count, string noun) => Wording.Count(count, noun);

    public static string Bytes(long bytes) => Wording.Bytes(bytes);

    public static string Quote(string text) => Wording.Quote(text);

    public static string Plain(string text) => Wording.Plain(text);

    /// <summary>Why a file could not be opened.</summary>
    public static string Cause(Exception error) => FileErrors.Cause(error);
}

/// <summary>Files that appear whole or not at all.</summary>
internal static class OutputFile
{
    public static void CheckWritable(string path, string?[] inputs) => AtomicFile.CheckWritable(path, inputs);

    public static void Write(string path, Action<Stream> write) => AtomicFile.Write(path, write);
}

/// <summary>Writes CSV as the library does, a field at a time. Disposing flushes it.</summary>
internal sealed class CsvOutput(Stream stream, bool guardFormulas = true) : IDisposable
{
    private readonly CsvWriter _csv = new(stream, guardFormulas);

    public void Row(params ReadOnlySpan<string> fields) => _csv.Row(fields);

    public CsvOutput Text(ReadOnlySpan<char> text) => After(_csv.Text(text));

    public CsvOutput Text(ReadOnlySpan<byte> utf8) => After(_csv.Text(utf8));

    public CsvOutput Number<T>(T number) where T : INumberBase<T> => After(_csv.Number(number));

    public void EndRow() => _csv.EndRow();

    public void Flush() => _csv.Flush();

    public void Dispose() => _csv.Dispose();

    private CsvOutput After(CsvWriter _) => this;
}

/// <summary>What else the tool takes from the inside of the library.</summary>
internal static class Library
{
    public const int DefaultRank = FitPlan.DefaultRank;

    /// <summary>The most memory that this process has held.</summary>
    public static long PeakMemory => HostMemory.Peak;

    /// <summary>How many processes mpiexec or srun started, if either did.</summary>
    public static int? LaunchedProcesses => MpiLibrary.Launched;

    /// <summary>Does work that returns in every process of the job, or throws in every one.</summary>
    public static T Together<T>(MpiJob job, Func<T> work) => job.Together(work);

    /// <summary>The sum over the job's processes.</summary>
    public static double Sum(MpiJob job, int count) => job.Team.Sum(count);
}

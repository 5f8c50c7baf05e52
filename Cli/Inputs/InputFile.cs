using System.Runtime.CompilerServices;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Inputs;

/// <summary>The tool's one way in: all that the library reads, and standard input, Parquet and Excel besides.</summary>
internal static class InputFile
{
    /// <summary>A file or a folder of part files, or standard input for "-". Every reader takes the result.</summary>
    public static DataSource Of(string path) =>
        (path == "-" ? DataSource.Of(Console.OpenStandardInput(), "standard input") : DataSource.Of(path)) with
        {
            Parquet = RuntimeFeature.IsDynamicCodeSupported ? ParquetRecords.Read : LeaveToJit,
            Workbook = RuntimeFeature.IsDynamicCodeSupported ? WorkbookRecords.Read : LeaveToJit,
        };

    /// <summary>Runs a step of another library's parser, which may answer a damaged file with any exception.</summary>
    public static T Parsing<T>(string name, string format, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException))
        {
            throw new InputException($"Cannot read {name}: this {format} is cut short, damaged or unusual.", e);
        }
    }

    /// <summary>Both parsers need reflection, which Native AOT lacks.</summary>
    private static Records LeaveToJit(Stream stream, string name, Selection selection) => throw new NeedsJitException();
}

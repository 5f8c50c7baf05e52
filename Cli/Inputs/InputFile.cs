using System.IO.Compression;
using System.Runtime.CompilerServices;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Inputs;

/// <summary>The tool's one way in: all that the library reads, and standard input, Parquet and Excel besides.</summary>
internal static class InputFile
{
    /// <summary>A file or a folder of part files, or standard input for "-". Every reader takes the result.</summary>
    public static DataSource Of(string path) =>
        (path == Paths.Standard ? DataSource.Of(Console.OpenStandardInput(), "standard input") : DataSource.Of(path))
        .WithFormats(new Parquet(), new Workbook());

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

    // Both parsers need reflection, which Native AOT lacks.
    private sealed class Parquet : IRecordFormat
    {
        public bool Recognises(ReadOnlySpan<byte> start) =>
            start.StartsWith("PAR1"u8) && (start.ContainsAnyInRange((byte)0, (byte)8) || start.Contains((byte)0x15));

        public RecordReader Open(Stream stream, string name, ReadOptions options) =>
            RuntimeFeature.IsDynamicCodeSupported ? new ParquetRecords(stream, name, options)
                : throw new NeedsJitException();
    }

    private sealed class Workbook : IRecordFormat
    {
        public bool Recognises(ReadOnlySpan<byte> start) => start is [(byte)'P', (byte)'K', 3, 4, ..];

        public RecordReader? Open(Stream stream, string name, ReadOptions options)
        {
            using (var zip =
                Parsing(name, "zip archive", () => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true)))
            {
                if (Parsing(name, "zip archive", () => zip.GetEntry("[Content_Types].xml")) is null)
                    return null;
            }
            stream.Position = 0;
            return RuntimeFeature.IsDynamicCodeSupported ? new WorkbookRecords(stream, name, options)
                : throw new NeedsJitException();
        }
    }
}

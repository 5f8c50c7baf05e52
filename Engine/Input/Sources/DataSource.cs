using GpuSaddle.Files;

namespace GpuSaddle;

/// <summary>
/// A file, a folder of part files, a stream or a program's own records, not yet opened. Every reader takes one. Its
/// form is told by content, not by name.
/// </summary>
public sealed class DataSource
{
    private DataSource(string name, Func<Stream> open) => (Name, Open) = (name, open);

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    internal Func<Stream> Open { get; }

    internal bool IsFolder { get; private init; }

    internal RecordReader? Records { get; private init; }

    internal IRecordFormat[] Formats { get; private init; } = [];

    /// <summary>A file, or a folder of part files.</summary>
    /// <exception cref="InputException">The path is empty or not valid.</exception>
    public static DataSource Of(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (path.Length == 0 || path.Contains('\0'))
            throw new InputException("The input path is empty or not a valid path.");
        return new(path, () => Directory.Exists(path) ? throw new InputException($"{path} is a folder, not a file.")
            : FileErrors.Reading(path, () =>
                new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)))
        {
            IsFolder = Directory.Exists(path),
        };
    }

    /// <summary>A stream, which need not seek and is left open.</summary>
    public static DataSource Of(Stream stream, string name) => new(name, () => new LentStream(stream));

    /// <summary>Records that can be read once. They are disposed of afterwards.</summary>
    public static DataSource Of(RecordReader records, string name) => new(name, () => Stream.Null)
    {
        Records = records ?? throw new ArgumentNullException(nameof(records)),
    };

    /// <summary>The same source, in whose files these further formats are read, also inside gzip.</summary>
    public DataSource WithFormats(params IRecordFormat[] formats) =>
        new(Name, Open) { IsFolder = IsFolder, Records = Records, Formats = [.. formats, .. Formats] };

    internal static DataSource Of(Stream stream) => Of(stream, "the stream");
}

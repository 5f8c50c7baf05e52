using System.Data.Common;
using System.Globalization;
using System.Text;

namespace GpuSaddle.Inputs;

/// <summary>
/// A format that is not delimited text, recast as CSV so that it gets the same choice of columns and the same checks.
/// </summary>
/// <param name="Format">Its name for the user.</param>
/// <param name="Header">Whether the first row written is a header; null where that has to be worked out.</param>
/// <param name="Write">Writes the rows, and yields after each so that few are held at a time.</param>
internal sealed record Records(string Format, bool? Header, Func<CsvWriter, IEnumerable<bool>> Write)
{
    /// <summary>Whether the format lists cells, and so cannot be taken for a table.</summary>
    public bool IsSparse { get; init; }

    /// <summary>A sentence on the other sheets that the user could have meant, if there are any.</summary>
    public string? OtherSheets { get; init; }

    public bool IsWorkbook { get; init; }

    /// <summary>A typed cell as text that is the same in every locale, with times in ISO 8601.</summary>
    public static string TextOf(object? cell) => cell switch
    {
        DateTime time => TimeText.Format(time),
        DateTimeOffset time => TimeText.Format(time.UtcDateTime),
        DateOnly or TimeOnly => ((IFormattable)cell).ToString("O", CultureInfo.InvariantCulture),
        byte[] bytes => Convert.ToHexString(bytes),
        _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
    };
}

/// <summary>Reads a binary format from a stream that can seek, given its name for messages.</summary>
internal delegate Records RecordSource(Stream stream, string name, Selection selection);

/// <summary>One open file, as UTF-8 or Windows-1252 bytes; <paramref name="Records"/> if it was not text.</summary>
internal sealed record Part(string Name, string Format, Stream Text, Records? Records)
{
    /// <summary>Whether a copy of the text needs a byte-order mark to be opened as the original was.</summary>
    public bool HasByteOrderMark { get; init; }

    /// <summary>As <see cref="ReadOptions.Quotes"/>.</summary>
    public bool? Quotes { get; init; } = true;

    /// <summary>The key=value folders that the file lies in, with the values in UTF-8.</summary>
    public IReadOnlyList<(string Key, byte[] Value)> Partition { get; init; } = [];

    /// <summary>The start of a message about one line, counted from 1.</summary>
    public string Place(long line) => Records is null
        ? $"Line {line} of {Name}"
        : $"Row {(Records.Header is true ? line - 1 : line)} of {Name}";
}

/// <summary>
/// A file, a folder of part files or a stream, not yet opened. Its form is told by content, not name.
/// </summary>
internal sealed record DataSource(string Name, Func<Stream> Open)
{
    private const int PeekBytes = 512, MostLayers = 4;

    public RecordSource Parquet { get; init; } = OnlyInTool("a Parquet file");

    public RecordSource Workbook { get; init; } = OnlyInTool("an Excel workbook");

    public bool IsFolder { get; private init; }

    private DbDataReader? Query { get; init; }

    public static DataSource Of(string path)
    {
        if (path.Length == 0 || path.Contains('\0'))
            throw new InputException("The input path is empty or not a valid path.");
        return new(path, () => Directory.Exists(path) ? throw new InputException($"{path} is a folder, not a file.")
            : FileErrors.Reading(path, () =>
                new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)))
        {
            IsFolder = Directory.Exists(path),
        };
    }

    /// <summary>The stream is left open.</summary>
    public static DataSource Of(Stream stream, string name = "the stream") => new(name, () => new LentStream(stream));

    /// <summary>The reader is left open.</summary>
    public static DataSource Of(DbDataReader query) => new("the query", () => Stream.Null) { Query = query };

    /// <summary>Opens the files in turn, and closes each when the next is asked for.</summary>
    public IEnumerable<Part> Parts(Selection selection)
    {
        PartFile[] files = IsFolder ? FileErrors.Reading(Name, () => Folder.Files(Name)) : [new(Name, [])];
        foreach (var (name, partition) in files)
        {
            using var file = (IsFolder ? Of(name) : this).Open();
            var encoding = selection.Options.Encoding;
            var part = FileErrors.Reading(name, () => Unpack(name, "", file, selection, encoding, MostLayers));
            using (part.Text)
                yield return part with { Partition = partition };
        }
    }

    private static RecordSource OnlyInTool(string kind) => (_, name, _) => throw new InputException(
        $"{name} is {kind}, which only the gpusaddle tool reads. Save it as CSV, or use Observations.From.");

    private Part Unpack(
        string name, string layers, Stream stream, Selection selection, Encoding? encoding, int layersLeft)
    {
        if (Query is not null)
            return Recast(DatabaseRecords.Read(Query, selection));
        byte[] start = new byte[PeekBytes];
        start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        Stream From(int offset) => new JoinedStream(new MemoryStream(start[offset..]), stream);
        Part Recast(Records records) => new(name, layers + records.Format, new RecordStream(records), records);
        Part Inner(string layer, Stream inner, Encoding? itsEncoding) =>
            Unpack(name, layers + layer, inner, selection, itsEncoding, layersLeft - 1);
        Stream Seekable() =>
            stream.CanSeek && stream.Position == start.Length ? Rewound(stream) : InMemory(From(0), name);

        if (layersLeft == 0)
            throw new InputException($"{name} is packed more than {MostLayers - 1} times over. Unpack it first.");
        if (start is [0x1F, 0x8B, ..])
            return Inner("gzip, ", new WholeGzipStream(From(0), name), encoding);
        if (start.AsSpan().StartsWith("PAR1"u8) && start.Any(b => b < '\t' || b == 0x15))
            return Recast(Parquet(Seekable(), name, selection));
        if (start is [(byte)'P', (byte)'K', 3, 4, ..])
            return Recast(FromZip(Seekable(), name, selection));
        var (marked, markBytes) = TextEncodings.Detect(start);
        if ((markBytes > 0 ? marked : encoding ?? marked) is { } source && source.CodePage != Encoding.UTF8.CodePage)
        {
            var text = Encoding.CreateTranscodingStream(From(markBytes), source, Encoding.UTF8);
            return Inner(source.WebName.ToUpperInvariant() + " ", text, Encoding.UTF8) with { HasByteOrderMark = true };
        }
        if (start.AsSpan().StartsWith(Npy.Magic) || start.Any(b => b < 8))
            throw new InputException($"{name} holds binary data in a format that cannot be read. Save it as CSV.");
        if (JsonLines.Starts(start.AsSpan(markBytes)))
            return Recast(JsonLines.Read(From(markBytes), name, selection));
        if (MatrixMarket.Starts(start.AsSpan(markBytes)))
            return Recast(MatrixMarket.Read(From(markBytes), name));
        return new(name, layers + "text", From(markBytes), null)
        {
            HasByteOrderMark = markBytes > 0,
            Quotes = selection.Options.Quotes,
        };
    }

    private Records FromZip(Stream stream, string name, Selection selection)
    {
        bool isWorkbook;
        using (var zip = new NpzReader(stream, name))
            isWorkbook = zip.Contains("[Content_Types].xml");
        return isWorkbook ? Workbook(Rewound(stream), name, selection) : SparseNpz.Read(stream, name);
    }

    private static Stream Rewound(Stream stream)
    {
        stream.Position = 0;
        return stream;
    }

    private static Stream InMemory(Stream stream, string name)
    {
        var copy = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        for (int count; (count = stream.Read(buffer)) > 0; copy.Write(buffer, 0, count))
        {
            if (copy.Length + count > Array.MaxLength)
                throw new InputException($"{name} is a binary format of over 2 GB. Give it as a plain file.");
            if (copy.Length + count > copy.Capacity)
                HostMemory.Require(3 * copy.Length, $"Holding {name}");
        }
        return Rewound(copy);
    }
}

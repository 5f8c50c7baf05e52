using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>Opens the files of a source, takes off any gzip and encoding, and tells their format.</summary>
internal sealed class Unpacker(DataSource source, ReadOptions options)
{
    private const int PeekBytes = 512, MostLayers = 4;

    /// <summary>Opens the files in turn, and closes each when the next is asked for.</summary>
    public IEnumerable<Part> Parts()
    {
        PartFile[] files =
            source.IsFolder ? FileErrors.Reading(source.Name, () => Folder.Files(source.Name)) : [new(source.Name, [])];
        foreach (var (name, partition) in files)
        {
            using var file = (source.IsFolder ? DataSource.Of(name) : source).Open();
            var part = source.Records is { } own ? new(name, own.Format, file, own)
                : FileErrors.Reading(name, () => Unpack(name, "", file, options.Encoding, MostLayers));
            using (part.Text)
            using (part.Records)
                yield return part with { Partition = partition };
        }
    }

    private Part Unpack(string name, string layers, Stream stream, Encoding? encoding, int layersLeft)
    {
        byte[] start = new byte[PeekBytes];
        start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        Stream From(int offset) => new JoinedStream(new MemoryStream(start[offset..]), stream);
        Part Typed(RecordReader records) => new(name, layers + records.Format, Stream.Null, records);
        Part Inner(string layer, Stream inner, Encoding? itsEncoding) =>
            Unpack(name, layers + layer, inner, itsEncoding, layersLeft - 1);
        Stream? whole = null;
        Stream Seekable() =>
            Rewound(whole ??= stream.CanSeek && stream.Position == start.Length ? stream : InMemory(From(0), name));

        if (layersLeft == 0)
            throw new InputException($"{name} is packed more than {MostLayers - 1} times over. Unpack it first.");
        if (start is [0x1F, 0x8B, ..])
            return Inner("gzip, ", new WholeGzipStream(From(0), name), encoding);
        foreach (var format in source.Formats)
        {
            if (format.Recognises(start) && format.Open(new LentStream(Seekable()), name, options) is { } records)
                return Typed(records);
        }
        if (start.AsSpan().StartsWith("PAR1"u8) && start.Any(b => b < '\t' || b == 0x15))
            throw OnlyInTool(name, "a Parquet file");
        if (start is [(byte)'P', (byte)'K', 3, 4, ..])
        {
            using var zip = new NpzReader(Seekable(), name);
            return zip.Contains("[Content_Types].xml") ? throw OnlyInTool(name, "an Excel workbook")
                : Typed(new SparseNpz(zip, name));
        }
        // A format that declined has read the stream.
        if (whole is not null)
            (stream = whole).Position = start.Length;

        var (marked, markBytes) = TextEncodings.Detect(start);
        if ((markBytes > 0 ? marked : encoding ?? marked) is { } other && other.CodePage != Encoding.UTF8.CodePage)
        {
            var text = Encoding.CreateTranscodingStream(From(markBytes), other, Encoding.UTF8);
            return Inner(other.WebName.ToUpperInvariant() + " ", text, Encoding.UTF8) with { HasByteOrderMark = true };
        }
        if (start.AsSpan().StartsWith(Npy.Magic) || start.Any(b => b < 8))
            throw new InputException($"{name} holds binary data in a format that cannot be read. Save it as CSV.");
        Part part = new(name, layers + "text", From(markBytes), null);
        return JsonLines.Starts(start.AsSpan(markBytes)) ? Typed(new JsonLines(part))
            : MatrixMarket.Starts(start.AsSpan(markBytes)) ? Typed(new MatrixMarket(part))
            : part with { HasByteOrderMark = markBytes > 0, Quotes = options.Quotes };
    }

    private static InputException OnlyInTool(string name, string kind) => new(
        $"{name} is {kind}, which only the gpusaddle tool reads. Save it as CSV, or supply a RecordReader.");

    private static Stream Rewound(Stream stream)
    {
        stream.Position = 0;
        return stream;
    }

    private static MemoryStream InMemory(Stream stream, string name)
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
        return copy;
    }
}

using System.Runtime.CompilerServices;

namespace GpuSaddle.Input;

/// <summary>One open file: either <paramref name="Records"/>, or text in UTF-8 or Windows-1252.</summary>
internal sealed record Part(string Name, string Format, Stream Text, RecordReader? Records)
{
    /// <summary>Whether a copy of the text needs a byte-order mark to be opened as the original was.</summary>
    public bool HasByteOrderMark { get; init; }

    /// <summary>As <see cref="ReadOptions.Quotes"/>.</summary>
    public bool? Quotes { get; init; } = true;

    /// <summary>The key=value folders that the file lies in, with the values in UTF-8.</summary>
    public IReadOnlyList<(string Key, byte[] Value)> Partition { get; init; } = [];

    /// <summary>The start of a message about one line, counted from 1.</summary>
    public string Place(long line) => $"{(Records is null ? "Line" : "Row")} {line} of {Name}";
}

/// <summary>
/// Whole records from one part, as text or as a batch. Line feeds follow the text, so a scanner may read past it.
/// </summary>
internal sealed class Block
{
    public const int Padding = 32;

    public byte[] Bytes { get; set; } = [];

    /// <summary>The bytes of the text, or the rows of the batch.</summary>
    public int Length { get; set; }

    /// <summary>Null for text.</summary>
    public RecordBatch? Batch { get; set; }

    public Part? Part { get; set; }

    public bool StartsPart { get; set; }

    /// <summary>The field at which the part's partition keys follow its own columns.</summary>
    public int FirstKey { get; set; } = int.MaxValue;

    public ReadOnlySpan<byte> Text => Batch is null ? Bytes.AsSpan(0, Length) : [];

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ReadOnlySpan<byte> PartitionValue(int field) =>
        field >= FirstKey && field - FirstKey < Part!.Partition.Count ? Part.Partition[field - FirstKey].Value : [];

    public void End(int length)
    {
        Length = length;
        Bytes.AsSpan(length, Padding).Fill((byte)'\n');
    }
}

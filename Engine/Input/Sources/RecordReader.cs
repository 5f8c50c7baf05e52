namespace GpuSaddle;

/// <summary>
/// Supplies the rows of a format that is not delimited text, as typed cells. They get the same choice of columns and
/// the same checks as any file. Calls come one at a time, but not always on the same thread.
/// </summary>
public abstract class RecordReader : IDisposable
{
    /// <summary>The format's name for the user, such as "Parquet".</summary>
    public abstract string Format { get; }

    /// <summary>The columns' names; null where a header, if there is one, is among the rows.</summary>
    public abstract IReadOnlyList<string>? Names { get; }

    /// <summary>Whether the format has sheets, and so obeys <see cref="ReadOptions.Sheet"/>.</summary>
    public virtual bool HasSheets => false;

    /// <summary>A sentence on what was left unread, such as other sheets, if anything.</summary>
    public virtual string? Warning => null;

    /// <summary>Whether the format lists cells, and so cannot be taken for a table.</summary>
    internal virtual bool IsSparse => false;

    /// <summary>Adds the next rows to the batch's columns, and returns their number: zero at the end.</summary>
    public abstract int Read(RecordBatch batch);

    /// <inheritdoc/>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Releases what the reader holds.</summary>
    protected virtual void Dispose(bool disposing)
    {
    }
}

/// <summary>A binary file format, for <see cref="DataSource.WithFormats"/>.</summary>
public interface IRecordFormat
{
    /// <summary>Whether a file that starts with these bytes may be of this format.</summary>
    bool Recognises(ReadOnlySpan<byte> start);

    /// <summary>Opens a file, or returns null if a closer look shows that it is of another format.</summary>
    /// <param name="stream">The file from its start. It can seek, and is closed by the caller.</param>
    /// <param name="name">The file's name, for messages.</param>
    /// <param name="options">The user's options, such as the sheet and the number of threads.</param>
    RecordReader? Open(Stream stream, string name, ReadOptions options);
}

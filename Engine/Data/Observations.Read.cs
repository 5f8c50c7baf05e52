using System.Data.Common;
using GpuSaddle.Input;

namespace GpuSaddle;

// The released entry points of the readers. This is the one place where Data refers to Input, and it holds no logic.
public sealed partial class Observations
{
    /// <summary>
    /// Reads the rest of a query's rows as a file with a header would be read: with the same choice of columns, and
    /// with NULL as a missing value or an empty id. The reader is left open.
    /// </summary>
    /// <exception cref="InputException">The rows cannot be used, or their columns are ambiguous.</exception>
    public static Observations FromDataReader(DbDataReader reader, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(reader);
        return ReadFrom(DataSource.Of(new DatabaseRecords(reader), "the query"), options);
    }

    /// <summary>
    /// Reads a file, or a folder of part files, and works out its form: delimited text, JSON lines, Matrix Market or a
    /// SciPy sparse .npz, with or without gzip. <see cref="Source"/> says what was found.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read, is malformed or is ambiguous.</exception>
    public static Observations Read(string path, ReadOptions? options = null) =>
        ReadFrom(DataSource.Of(path), options);

    /// <summary>Reads a stream to its end as a file would be read. It need not seek, and is left open.</summary>
    /// <exception cref="InputException">The stream cannot be read, is malformed or is ambiguous.</exception>
    public static Observations Read(Stream stream, ReadOptions? options = null) =>
        ReadFrom(DataSource.Of(stream), options);

    /// <summary>Reads any source as a file would be read.</summary>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public static Observations ReadFrom(DataSource source, ReadOptions? options = null) =>
        TripleReader.Read(source, options ?? new());

    /// <summary>Reads cells that are only to be scored, among which no id need repeat.</summary>
    /// <param name="source">The cells.</param>
    /// <param name="options">Settles what the source leaves open.</param>
    /// <param name="training">
    /// Data that was read with the same options, if any. Its columns are preferred, but its weights and times may lack.
    /// </param>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public static Observations ReadTest(DataSource source, ReadOptions? options, Observations? training) => ReadFrom(
        source, (training is null ? options ?? new() : (options ?? new()).ForTestOf(training.Source))
            with
        { IsForScoring = true });

    /// <summary>
    /// Reads new users' entries: cells, or one user's items with any values and times. That user is called "new".
    /// </summary>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public static Observations ReadHistories(DataSource source, ReadOptions? options, ExpectedIds items) =>
        HistoryReader.Read(
            source, (options ?? new()) with { PreferredColumns = options?.PreferredColumns ?? items.Names },
            items.Contains);

    /// <summary>
    /// Reads a table of numbers, whose gaps are unobserved. The ids are its labels, or else positions from 1.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read or is malformed, or a label is repeated.</exception>
    public static Observations ReadTable(string path, ReadOptions? options = null) =>
        NumberTable.Read(DataSource.Of(path), options).ToObservations();
}

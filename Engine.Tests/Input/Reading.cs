using System.IO.Compression;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Input;

namespace GpuSaddle.Tests.Input;

/// <summary>Short ways to read text in the readers' tests.</summary>
internal static class Reading
{
    public static DataSource InputOf(string text) => InputOf(Encoding.UTF8.GetBytes(text));

    /// <summary>The bytes as a pipe gives them: with no seeking.</summary>
    public static DataSource InputOf(byte[] bytes) =>
        DataSource.Of(new JoinedStream(new MemoryStream(bytes), Stream.Null), "in");

    public static Observations Read(string text, ReadOptions options = null) =>
        Observations.ReadFrom(InputOf(text), options);

    public static Observations Read(byte[] bytes, ReadOptions options = null) =>
        Observations.ReadFrom(InputOf(bytes), options);

    /// <summary>The cells as "row column value", joined by bars.</summary>
    public static string Show(this Observations data) =>
        string.Join("|",
            data.Cells.Select(cell => FormattableString.Invariant($"{cell.Row} {cell.Column} {cell.Value}")));

    /// <summary>Writes a table with fill(row, column) in its gaps.</summary>
    public static void Write(this NumberTable table, Stream stream, Func<int, int, double> fill) =>
        table.Write(stream, Grid.Of(table.Rows, table.Columns, fill));

    public static string Refusal(Func<object> read) => Assert.Throws<InputException>(read).Message;

    public static byte[] Gzip(byte[] bytes) => Written(stream =>
    {
        using var gzip = new GZipStream(stream, CompressionLevel.Fastest);
        gzip.Write(bytes);
    });

    public static byte[] Written(Action<Stream> write)
    {
        var stream = new MemoryStream();
        write(stream);
        return stream.ToArray();
    }

    /// <summary>The matrix [[0, 4.5, 0], [2, 0, 3]] as scipy.sparse.save_npz lays it out.</summary>
    public static byte[] SparseFile(
        string format, string first, int[] firsts, string second, int[] seconds, double[] data) =>
        Written(stream =>
        {
            using var npz = new NpzWriter(stream);
            npz.WriteStrings("format", [format]);
            npz.Write<long>("shape", [2, 3]);
            npz.Write<int>(first, firsts);
            npz.Write<int>(second, seconds);
            npz.Write<double>("data", data);
        });
}

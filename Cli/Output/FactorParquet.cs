using GpuSaddle.Models;
using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Cli.Output;

/// <summary>
/// One side of a model as a Parquet table, with the CSV export's columns and in the model's precision.
/// </summary>
internal static class FactorParquet
{
    private const int RowsInGroup = 1 << 17;

    public static void Write(Stream stream, FactorTable side) => (side.Precision == Precision.Single
        ? WriteAsync(stream, side, x => (float)x)
        : WriteAsync(stream, side, x => x)).GetAwaiter().GetResult();

    private static async Task WriteAsync<T>(Stream stream, FactorTable side, Func<double, T> narrow) where T : struct
    {
        DataField[] fields = [.. FactorCsv.Header(side.Rank)
            .Select((name, place) => new DataField(name, place == 0 ? typeof(string) : typeof(T)))];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (int[] rows in Enumerable.Range(0, side.Count).Chunk(RowsInGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            Task Column(DataField field, Func<int, double> value) =>
                group.WriteAsync<T>(field, Array.ConvertAll(rows, row => narrow(value(row))));

            await group.WriteAsync(fields[0], Array.ConvertAll(rows, row => side.Ids[row]));
            await Column(fields[1], side.Bias);
            for (int k = 0; k < side.Rank; k++)
                await Column(fields[2 + k], row => side.Side.Factors[(row * side.Rank) + k]);
        }
    }
}

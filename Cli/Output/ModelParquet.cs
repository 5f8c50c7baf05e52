using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Cli.Output;

/// <summary>A model's tables in Parquet, with the CSV export's columns and in the model's precision.</summary>
internal static class ModelParquet
{
    private const int RowsInGroup = 1 << 17;

    public static void Write(Stream stream, FactorTable side, int rank) => (side.Precision == Precision.Single
        ? WriteAsync(stream, side, rank, x => (float)x, place => side.Factors[place])
        : WriteAsync(stream, side, rank, x => x, place => side.DoubleFactors[place])).GetAwaiter().GetResult();

    /// <summary>Writes the columns column, <paramref name="other"/> and weight.</summary>
    public static void Write(Stream stream, string other, IEnumerable<(string, string, float)> lines) =>
        WriteAsync(stream, other, lines).GetAwaiter().GetResult();

    private static async Task WriteAsync(
        Stream stream, string other, IEnumerable<(string Column, string Other, float Weight)> all)
    {
        DataField[] fields = [new("column", typeof(string)), new(other, typeof(string)), new("weight", typeof(float))];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (var lines in all.Chunk(RowsInGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            await group.WriteAsync(fields[0], Array.ConvertAll(lines, line => line.Column));
            await group.WriteAsync(fields[1], Array.ConvertAll(lines, line => line.Other));
            await group.WriteAsync<float>(fields[2], Array.ConvertAll(lines, line => line.Weight));
        }
    }

    private static async Task WriteAsync<T>(
        Stream stream, FactorTable side, int rank, Func<double, T> narrow, Func<int, double> factor) where T : struct
    {
        DataField[] fields =
        [
            new("id", typeof(string)), new("bias", typeof(T)),
            .. Enumerable.Range(1, rank).Select(k => new DataField($"factor{k}", typeof(T))),
        ];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (int[] rows in Enumerable.Range(0, side.Count).Chunk(RowsInGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            Task Column(DataField field, Func<int, double> value) =>
                group.WriteAsync<T>(field, Array.ConvertAll(rows, row => narrow(value(row))));

            await group.WriteAsync(fields[0], Array.ConvertAll(rows, row => side.Ids[row]));
            await Column(fields[1], row => side.Biases[row]);
            for (int k = 0; k < rank; k++)
                await Column(fields[2 + k], row => factor((row * rank) + k));
        }
    }
}

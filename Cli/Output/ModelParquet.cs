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

    public static void WriteNeighbours(Stream stream, Model model) =>
        WriteNeighboursAsync(stream, model).GetAwaiter().GetResult();

    private static async Task WriteNeighboursAsync(Stream stream, Model model)
    {
        DataField[] fields =
            [new("column", typeof(string)), new("neighbour", typeof(string)), new("weight", typeof(float))];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (var lines in model.NeighbourWeights().Chunk(RowsInGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            await group.WriteAsync(fields[0], Array.ConvertAll(lines, line => line.Column));
            await group.WriteAsync(fields[1], Array.ConvertAll(lines, line => line.Neighbour));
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

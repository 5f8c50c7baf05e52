using GpuSaddle.Models;
using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Cli.Output;

/// <summary>A model's tables in Parquet, with the CSV export's columns and in the model's precision.</summary>
internal static class ModelParquet
{
    private const int RowsInGroup = 1 << 17;

    public static void Write(Stream stream, FactorTable side) => (side.Precision == Precision.Single
        ? WriteAsync(stream, side, x => (float)x)
        : WriteAsync(stream, side, x => x)).GetAwaiter().GetResult();

    public static void WriteNeighbours(Stream stream, Model model) =>
        WriteNeighboursAsync(stream, model).GetAwaiter().GetResult();

    private static async Task WriteNeighboursAsync(Stream stream, Model model)
    {
        DataField[] fields = [.. NeighbourCsv.Header
            .Zip([typeof(string), typeof(string), typeof(float)], (name, type) => new DataField(name, type))];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (var lines in NeighbourCsv.Lines(model.Parts).Chunk(RowsInGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            await group.WriteAsync(fields[0], Array.ConvertAll(lines, line => line.Column));
            await group.WriteAsync(fields[1], Array.ConvertAll(lines, line => line.Neighbour));
            await group.WriteAsync<float>(fields[2], Array.ConvertAll(lines, line => line.Weight));
        }
    }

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

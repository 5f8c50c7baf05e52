using GpuSaddle.Data;

namespace GpuSaddle.Models;

/// <summary>A model's neighbours as a table: what a click on each column adds to each neighbour's score.</summary>
internal static class NeighbourCsv
{
    public static IReadOnlyList<string> Header { get; } = ["column", "neighbour", "weight"];

    public static IEnumerable<(string Column, string Neighbour, float Weight)> Lines(ModelParts model)
    {
        Blend blend = model.Blend!;
        for (int column = 0; column < blend.Table.Count; column++)
        {
            for (int entry = blend.Table.Starts[column]; entry < blend.Table.Starts[column + 1]; entry++)
            {
                yield return (model.Columns.Ids[column], model.Columns.Ids[blend.Table.Indices[entry]],
                    (float)(blend.Weight * blend.Table.Weights![entry]));
            }
        }
    }

    public static void Write(Stream stream, ModelParts model, bool guardFormulas)
    {
        using var csv = new CsvWriter(stream, guardFormulas);
        csv.Row([.. Header]);
        foreach (var (column, neighbour, weight) in Lines(model))
            csv.Text(column).Text(neighbour).Number(weight).EndRow();
    }
}

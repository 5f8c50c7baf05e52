using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Models;

/// <summary>A table of each column's neighbours, or of its successors, with one line for each.</summary>
internal static class NeighbourCsv
{
    public static IEnumerable<(string Column, string Other, float Weight)> Lines(
        IdMap ids, WeightedLists table, double scale)
    {
        for (int column = 0; column < table.Count; column++)
        {
            for (int entry = table.Starts[column]; entry < table.Starts[column + 1]; entry++)
                yield return (ids[column], ids[table.Indices[entry]], (float)(scale * table.Weights![entry]));
        }
    }

    /// <summary>Writes the columns column, <paramref name="other"/> and weight.</summary>
    public static void Write(
        Stream stream, string other, IEnumerable<(string, string, float)> lines, bool guardFormulas)
    {
        using var csv = new CsvWriter(stream, guardFormulas);
        csv.Row("column", other, "weight");
        foreach (var (column, listed, weight) in lines)
            csv.Text(column).Text(listed).Number(weight).EndRow();
    }
}

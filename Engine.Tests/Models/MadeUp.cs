using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Tests.Models;

/// <summary>
/// Models that no fit made, so that their right answers are known. Users are u0, u1, … and items i0, i1, ….
/// </summary>
internal static class MadeUp
{
    public static Model Random(
        int rows, int columns, int rank, int seed = 1, bool single = true, bool biases = true, Loss loss = Loss.Squared)
    {
        var random = new Random(seed);
        int[][] seen = [.. Enumerable.Range(0, rows).Select(_ =>
            Enumerable.Range(0, Math.Min(columns / 3, 12)).Select(_ => random.Next(columns))
                .Distinct().Order().ToArray())];
        double offset = biases ? 0.5 : 0;
        return new(new(
            rank, RandomSide("u", rows), RandomSide("i", columns), LossFunction.For(loss, 1), offset, 0.4,
            loss == Loss.Squared ? (-1, 2) : null, Pattern(columns, seen)));

        ModelSide RandomSide(string prefix, int count) => new(
            Ids(prefix, count), Numbers(count * rank, -0.5), biases ? Numbers(count, -0.5) : null,
            [.. Enumerable.Range(0, count).Select(_ => random.Next(1, 30))],
            new([.. Enumerable.Range(0, rank).Select(_ => 0.1 + random.NextDouble())], 2, new(0.5),
                seed % 2 == 0 ? Numbers(count * rank, 0) : null));

        Reals Numbers(int count, double least)
        {
            double[] values = [.. Enumerable.Range(0, count).Select(_ => least + random.NextDouble())];
            return single ? new(Array.ConvertAll(values, x => (float)x)) : new(values);
        }
    }

    /// <summary>A model of the given factors, with no biases and no ridge.</summary>
    public static Model Of(double[][] users, double[][] items, int[]? counts = null, int[][]? seen = null)
    {
        int rank = users[0].Length;
        return new(new(
            rank, Side("u", users, null), Side("i", items, counts), LossFunction.For(Loss.Squared, 0), 0, 3, null,
            seen is null ? null : Pattern(items.Length, seen)));

        ModelSide Side(string prefix, double[][] factors, int[]? entries) => new(
            Ids(prefix, factors.Length), new(factors.SelectMany(row => row).ToArray()), null,
            entries ?? [.. factors.Select(_ => 10)], new(new double[rank], 0, default, null));
    }

    public static Observations Cells(params IEnumerable<(string Row, string Column, double Value)> cells) =>
        Observations.From(cells.Select(cell => new Observation(cell.Row, cell.Column, cell.Value)));

    public static byte[] Bytes(this Model model)
    {
        using var file = new MemoryStream();
        model.Save(file);
        return file.ToArray();
    }

    public static IEnumerable<string> Ids(this IEnumerable<ScoredId> list) => list.Select(entry => entry.Id);

    private static IdMap Ids(string prefix, int count) => new([.. Enumerable.Range(0, count).Select(i => prefix + i)]);

    private static SparsePattern Pattern(int columns, int[][] rows)
    {
        var starts = new int[rows.Length + 1];
        for (int row = 0; row < rows.Length; row++)
            starts[row + 1] = starts[row] + rows[row].Length;
        return new(rows.Length, columns, starts, [.. rows.SelectMany(row => row)]);
    }
}

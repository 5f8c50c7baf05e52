using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Input;
using GpuSaddle.Kernels;

namespace GpuSaddle.Priors;

/// <summary>One block of the features from which a side's prior mean is predicted.</summary>
/// <param name="Side">The side whose mean it predicts.</param>
/// <param name="Block">A table's block, with a row for each of the table's ids; null for the pattern.</param>
/// <param name="Rows">For each of the fit's ids on that side, its row in the block, or −1.</param>
internal sealed record Regressor(Side Side, FeatureBlock? Block, int[] Rows)
{
    /// <summary>An id with this many entries counts half as much as one with a great many.</summary>
    public const double HalfTrust = 20;

    /// <summary>What made the table's blocks.</summary>
    public FeatureEncoder? Encoder { get; init; }

    public bool IsPattern => Block is null;

    /// <summary>How far an id with this many entries tells what a new one will be like.</summary>
    public static double Trust(int count) => count / (count + HalfTrust);

    /// <summary>Which columns a row has entries in, or which rows a column has.</summary>
    public static Regressor Pattern(Side side) => new(side, null, []);

    /// <summary>A table's block with a row for each of the fit's ids.</summary>
    public (SparsePattern Pattern, float[] Values) Entries()
    {
        var (_, features, from, columns) = Block!.Pattern;
        int[] starts = new int[Rows.Length + 1];
        for (int id = 0; id < Rows.Length; id++)
            starts[id + 1] = starts[id] + (Rows[id] < 0 ? 0 : from[Rows[id] + 1] - from[Rows[id]]);
        var (indices, values) = (new int[starts[^1]], new float[starts[^1]]);
        foreach (int id in Enumerable.Range(0, Rows.Length).Where(id => Rows[id] >= 0))
        {
            Array.Copy(columns, from[Rows[id]], indices, starts[id], starts[id + 1] - starts[id]);
            Array.Copy(Block.Values, from[Rows[id]], values, starts[id], starts[id + 1] - starts[id]);
        }
        return (new(Rows.Length, features, starts, indices), values);
    }

    public static IEnumerable<Regressor> Of(Side side, IdMap ids, FeatureTable? table)
    {
        int[] rows = table is null ? [] : [.. ids.Ids.Select(table.Rows.IndexOf)];
        return table?.Blocks.Select(block => new Regressor(side, block, rows) { Encoder = table.Encoder }) ?? [];
    }
}

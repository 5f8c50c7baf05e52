using GpuSaddle.Neighbours;

namespace GpuSaddle.Models;

/// <summary>
/// The neighbours of a model of clicks, which holds its seen items too. With x_ij the weight of a seen item, the score
/// of a cell is (1 − Share) · u_i · v_l + Share · Scale · Σ_j x_ij S_jl.
/// </summary>
/// <param name="Walk">How S was made.</param>
/// <param name="Table">S: each item's neighbours, best first.</param>
/// <param name="SeenWeights">x, in the order of the seen items; null when all are one.</param>
/// <param name="Share">The neighbours' share of a score: above 0, and at most 1.</param>
/// <param name="Scale">Brings the neighbours' best scores to the size of the factors'.</param>
internal sealed record Blend(Walk Walk, WeightedLists Table, float[]? SeenWeights, double Share, double Scale)
{
    /// <summary>What multiplies S in a score.</summary>
    public double Weight => Share * Scale;
}

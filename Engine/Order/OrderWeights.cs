using System.Numerics;
using GpuSaddle.Data;

namespace GpuSaddle.Order;

/// <summary>The parts of an ordered score, in the order of their weights.</summary>
internal enum Term
{
    Factors,
    Recency,
    Neighbours,
    Successors,
    Predecessors,
    Repeats,
    Popularity,

    /// <summary>Multiplies the sum of the others. Its weights are exponents.</summary>
    Trend,
}

/// <summary>
/// Four weights for each <see cref="Term"/>: one for each rate of <see cref="RecentItems"/>, or for each kind of count
/// in <see cref="Trends"/>. Only the trend's may be negative.
/// </summary>
internal sealed record OrderWeights(float[] Values)
{
    public const int Width = 4;

    /// <summary>The number of weights in the sum. The trend's exponents follow them.</summary>
    public const int Summed = (int)Term.Trend * Width;

    public const int Count = Summed + Width;

    public Vector4 this[Term term] => new(Values.AsSpan((int)term * Width));

    /// <summary>
    /// Weights that serve most logs tolerably, from which the choice starts. Those that are zero here stay zero.
    /// </summary>
    public static OrderWeights Usual(bool withSeen)
    {
        float repeats = withSeen ? 0.2f : 0;
        return new(
        [
            0.3f, 0, 0, 0,
            0.1f, 0.2f, 0.1f, 0.1f,
            0.1f, 0.2f, 0.1f, 0.1f,
            0.1f, 0.2f, 0.1f, 0,
            0.05f, 0.05f, 0.05f, 0,
            repeats, repeats, repeats, repeats,
            0.05f, 0.05f, 0.05f, 0.05f,
            0, 0, 0, 0,
        ]);
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lanes = System.Numerics.Vector<float>;

namespace GpuSaddle.Order;

/// <summary>One question's candidates, of which at least one was right.</summary>
/// <param name="Terms">For each of the <see cref="OrderWeights"/>, what it multiplies in each candidate.</param>
/// <param name="Gains">What each candidate is worth: zero unless it came next.</param>
/// <param name="Count">The number of candidates, if fewer than there is room for.</param>
internal sealed record Example(float[] Terms, float[] Gains, int Count)
{
    /// <summary>The room for candidates. A short list keeps the loss on the top, which people are shown.</summary>
    public const int Candidates = 32;
}

/// <summary>
/// The cross-entropy of what came next, where a candidate of score s has a chance in proportion to (1 + s)^β. Counts
/// and similarities act as chances do, not as their logarithms, and β and the weights' scale say how nearly so.
/// </summary>
internal static class RankingLoss
{
    /// <summary>The number of parameters: the logarithms of the summed weights, the exponents, and ln β.</summary>
    public const int Dimension = OrderWeights.Count + 1;

    /// <summary>The weights, and then β, at a point. A logarithm of −∞ gives a weight of zero.</summary>
    public static float[] ValuesAt(double[] point) =>
        [.. point.Select((x, k) => (float)(IsExponent(k) ? x : Math.Exp(x)))];

    public static bool IsExponent(int parameter) => parameter is >= OrderWeights.Summed and < OrderWeights.Count;

    /// <summary>Adds the gradient of one example's loss, −Σ gain · ln chance, given <see cref="ValuesAt"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddGradient(Example example, float[] values, double[] gradient)
    {
        ReadOnlySpan<Lanes> terms = MemoryMarshal.Cast<float, Lanes>(example.Terms);
        ReadOnlySpan<Lanes> gains = MemoryMarshal.Cast<float, Lanes>(example.Gains);
        int blocks = gains.Length;
        Span<Lanes> trends = stackalloc Lanes[blocks], scores = stackalloc Lanes[blocks];
        Span<Lanes> logits = stackalloc Lanes[blocks], odds = stackalloc Lanes[blocks];
        float beta = values[^1], greatest = float.MinValue;
        for (int b = 0; b < blocks; b++)
        {
            Lanes sum = default, exponent = default;
            for (int k = 0; k < OrderWeights.Summed; k++)
                sum += values[k] * terms[(k * blocks) + b];
            for (int k = OrderWeights.Summed; k < OrderWeights.Count; k++)
                exponent += values[k] * terms[(k * blocks) + b];
            scores[b] = sum * (trends[b] = Vector.Exp(exponent));
            logits[b] = beta * Vector.CopySign(Vector.Log(Lanes.One + Vector.Abs(scores[b])), scores[b]);
        }
        foreach (float logit in MemoryMarshal.Cast<Lanes, float>(logits)[..example.Count])
            greatest = Math.Max(greatest, logit);
        for (int b = 0; b < blocks; b++)
            odds[b] = Vector.Exp(logits[b] - new Lanes(greatest));
        MemoryMarshal.Cast<Lanes, float>(odds)[example.Count..].Clear();

        float scale = Total(gains) / Total(odds);
        for (int b = 0; b < blocks; b++)
        {
            Lanes byLogit = (scale * odds[b]) - gains[b];
            Lanes byScore = beta * byLogit / (Lanes.One + Vector.Abs(scores[b]));
            gradient[^1] += Vector.Dot(byLogit, logits[b]);
            (trends[b], scores[b]) = (trends[b] * byScore, scores[b] * byScore);
        }
        for (int k = 0; k < OrderWeights.Count; k++)
        {
            Lanes sum = default;
            for (int b = 0; b < blocks; b++)
                sum += terms[(k * blocks) + b] * (IsExponent(k) ? scores[b] : values[k] * trends[b]);
            gradient[k] += Vector.Sum(sum);
        }
    }

    private static float Total(ReadOnlySpan<Lanes> blocks)
    {
        Lanes sum = default;
        foreach (Lanes block in blocks)
            sum += block;
        return Vector.Sum(sum);
    }
}

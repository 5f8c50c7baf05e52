using System.Numerics;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>A term of an ordered score that comes from the user's latest items. It is linear in four weights.</summary>
internal interface IOrderSignal
{
    /// <summary>Which weights are its own.</summary>
    Term Term { get; }

    /// <summary>Its name in an explanation.</summary>
    Signal Name { get; }

    /// <summary>Its scores under these weights.</summary>
    ISignal For(RecentItems recent, Vector4 weights);

    /// <summary>What each of its weights multiplies in a few candidates, so that the weights can be chosen.</summary>
    /// <param name="recent">The user's latest items.</param>
    /// <param name="candidates">The candidates.</param>
    /// <param name="places">For every item, its place among the candidates counted from 1, or 0.</param>
    /// <param name="terms">Zeros, one for each candidate.</param>
    void Measure(RecentItems recent, ReadOnlySpan<int> candidates, byte[] places, Span<Vector4> terms);
}

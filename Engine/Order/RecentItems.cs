using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Order;

/// <summary>
/// The distinct items of a user's latest events, the latest first, each weighted in four ways. Under a rate of decay ρ,
/// an event k steps before the latest counts ρᵏ. A signal mixes the rates, and so can follow any falling curve.
/// </summary>
internal sealed class RecentItems
{
    // The latest step alone, about the latest 3, about the latest 12, and all.
    private static readonly Vector4 Rates = new(0, 0.65f, 0.92f, 1), Negligible = new(1e-4f);

    private readonly int[] _items;
    private readonly Vector4[] _sums;
    private readonly Vector4 _perEvent, _perStep;
    private readonly int _count;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RecentItems(Sequence history)
    {
        history = history.Latest(Sequence.MostEvents);
        ReadOnlySpan<int> items = history.Items.Span, steps = history.Steps.Span;
        (_items, _sums) = (new int[items.Length], new Vector4[items.Length]);

        // An open hash table of the items' places, counted from 1.
        Span<short> places = stackalloc short[(int)BitOperations.RoundUpToPowerOf2((uint)(2 * items.Length))];
        Vector4 weight = Vector4.One, events = default, allSteps = weight;
        for (int at = items.Length - 1; at >= 0; at--)
        {
            if (at + 1 < items.Length && steps[at] != steps[at + 1])
                allSteps += weight = weight * Rates & Vector4.GreaterThan(weight * Rates, Negligible);
            int slot = (int)(((uint)items[at] * 0x9E3779B1) >> 16) & (places.Length - 1);
            while (places[slot] > 0 && _items[places[slot] - 1] != items[at])
                slot = (slot + 1) & (places.Length - 1);
            if (places[slot] == 0)
                (_items[_count], places[slot]) = (items[at], (short)++_count);
            _sums[places[slot] - 1] += weight;
            events += weight;
        }
        (_perEvent, _perStep) = (Vector4.One / Vector4.SquareRoot(events), Vector4.One / Vector4.SquareRoot(allSteps));
    }

    public ReadOnlySpan<int> Items => _items.AsSpan(0, _count);

    /// <summary>
    /// An item's weight under each rate. Each rate's weights are divided by the root of their sum, so that a long
    /// history says more than a short one, but does not drown the other signals.
    /// </summary>
    public Vector4 this[int place] => _perEvent * _sums[place];

    /// <summary>The same with the sum taken over steps, so that an item counts no less in a large basket.</summary>
    public Vector4 BySteps(int place) => _perStep * _sums[place];

    /// <summary>The first items, up to the first that has no weight, under a mix of the rates.</summary>
    public WeightedList Weighted(Vector4 mix, int most = int.MaxValue) => Mix(mix * _perEvent, most);

    /// <summary>The same for <see cref="BySteps"/>.</summary>
    public WeightedList WeightedBySteps(Vector4 mix) => Mix(mix * _perStep, int.MaxValue);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private WeightedList Mix(Vector4 mix, int most)
    {
        float[] weights = new float[Math.Min(most, _count)];
        int count = 0;
        while (count < weights.Length && (weights[count] = Vector4.Dot(mix, _sums[count])) > 0)
            count++;
        return new(_items.AsMemory(0, count), weights.AsMemory(0, count));
    }
}

using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>Puts vectors in an order in which near ones follow each other, by bisecting k-means.</summary>
internal sealed class Clustering
{
    // Each pair of centres comes from so many rounds over a sample. The depth is bounded against lopsided splits.
    private const int Sample = 64, Rounds = 2, MostDepth = 24;

    private readonly float[] _vectors, _first, _second, _normal;
    private readonly int _length, _leaf;

    private Clustering(float[] vectors, int length, int leaf)
    {
        (_vectors, _length, _leaf) = (vectors, length, leaf);
        (_first, _second, _normal) = (new float[length], new float[length], new float[length]);
    }

    /// <param name="vectors">The vectors, end to end.</param>
    /// <param name="count">Their number.</param>
    /// <param name="length">The length of each.</param>
    /// <param name="leaf">Runs of so many are left as they are.</param>
    public static int[] Order(float[] vectors, int count, int length, int leaf)
    {
        int[] order = [.. Enumerable.Range(0, count)];
        new Clustering(vectors, length, leaf).Split(order, MostDepth);
        return order;
    }

    private ReadOnlySpan<float> this[int index] => _vectors.AsSpan(index * _length, _length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(Span<int> members, int depth)
    {
        if (members.Length <= _leaf || depth == 0)
            return;
        float middle = FindPlane(members);
        int split = 0;
        for (int place = 0; place < members.Length; place++)
        {
            int index = members[place];
            (members[place], members[split]) = (members[split], index);
            split += Spans.Dot(_normal, this[index]) > middle ? 1 : 0;
        }
        if (split == 0 || split == members.Length)
            return;
        Split(members[..split], depth - 1);
        Split(members[split..], depth - 1);
    }

    /// <summary>Leaves the normal of the plane between two centres, and returns the plane's place along it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float FindPlane(Span<int> members)
    {
        this[members[0]].CopyTo(_first);
        this[members[^1]].CopyTo(_second);
        float middle = Bisect(1, 1);
        for (int round = 0, step = Math.Max(1, members.Length / Sample); round < Rounds; round++)
        {
            Array.Clear(_first);
            Array.Clear(_second);
            int firsts = 0, all = 0;
            for (int place = 0; place < members.Length; place += step, all++)
            {
                bool isFirst = Spans.Dot(_normal, this[members[place]]) > middle;
                Spans.Add(isFirst ? _first : _second, 1, this[members[place]]);
                firsts += isFirst ? 1 : 0;
            }
            middle = Bisect(firsts, all - firsts);
        }
        return middle;
    }

    /// <summary>The same for centres that are held as the sums of so many vectors.</summary>
    private float Bisect(int firsts, int seconds)
    {
        float a = 1f / Math.Max(firsts, 1), b = 1f / Math.Max(seconds, 1);
        Array.Clear(_normal);
        Spans.Add(_normal, a, _first);
        Spans.Add(_normal, -b, _second);
        return ((a * Spans.Dot<float>(_normal, _first)) + (b * Spans.Dot<float>(_normal, _second))) / 2;
    }
}

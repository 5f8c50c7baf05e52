using System.Runtime.CompilerServices;
using GpuSaddle.Data;

namespace GpuSaddle.Neighbours;

/// <summary>Distinct indices, each with a weight that is not negative. Empty weights are ones.</summary>
internal readonly record struct WeightedList(ReadOnlyMemory<int> Indices, ReadOnlyMemory<float> Weights)
{
    public int Count => Indices.Length;

    public (int Index, float Weight) this[int place] =>
        (Indices.Span[place], Weights.IsEmpty ? 1 : Weights.Span[place]);
}

/// <summary>
/// Lists end to end, as in SciPy's CSR: users' histories, or items' neighbours. Null weights are ones. The arrays may
/// be longer than the lists.
/// </summary>
internal sealed record WeightedLists(int[] Starts, int[] Indices, float[]? Weights)
{
    public int Count => Starts.Length - 1;

    public int Entries => Starts[^1];

    public WeightedList this[int list] => new(
        Indices.AsMemory(Starts[list]..Starts[list + 1]), Weights?.AsMemory(Starts[list]..Starts[list + 1]) ?? default);

    /// <summary>Lists of these lengths, for the caller to fill.</summary>
    public static WeightedLists WithRoom(int[] lengths, bool hasWeights = true)
    {
        int[] starts = StartsOf(lengths);
        HostMemory.Require((long)starts[^1] * (sizeof(int) + sizeof(float)), "The table of neighbours");
        float[]? weights = hasWeights ? HostMemory.LargeArray<float>(starts[^1]) : null;
        return new(starts, HostMemory.LargeArray<int>(starts[^1]), weights);
    }

    /// <summary>Keeps the start of each list, and closes the gaps in place. This object is then of no use.</summary>
    public WeightedLists Shorten(int[] lengths)
    {
        int[] starts = StartsOf(lengths);
        for (int list = 0; list < Count; list++)
        {
            Array.Copy(Indices, Starts[list], Indices, starts[list], lengths[list]);
            Array.Copy(Weights!, Starts[list], Weights!, starts[list], lengths[list]);
        }
        return this with { Starts = starts };
    }

    /// <summary>For each of the first <paramref name="indices"/> indices, the lists that hold it.</summary>
    public WeightedLists Transpose(int indices, int threads = 1)
    {
        // Each block of lists counts its indices, and then has a stretch of its own in each of the new lists.
        int blocks = Math.Clamp(Entries / (4096 + (4 * indices)), 1, threads);
        int[] lengths = new int[indices];
        int[] cuts = [0, .. Enumerable.Range(1, blocks - 1).Select(block => ListAt(Entries / blocks * block)), Count];
        int[][] before = new int[blocks][];
        Parallel.For(0, blocks, block => before[block] = CountIndices(cuts[block], cuts[block + 1], indices));
        foreach (int[] counts in before)
        {
            for (int index = 0; index < indices; index++)
                (counts[index], lengths[index]) = (lengths[index], lengths[index] + counts[index]);
        }
        WeightedLists result = WithRoom(lengths, hasWeights: Weights is not null);
        Parallel.For(0, blocks, block => Scatter(cuts[block], cuts[block + 1], before[block], result));
        return result;
    }

    /// <summary>Frees lists that nobody will read again, and whose arrays are their own.</summary>
    public void Release()
    {
        HostMemory.Release(Starts);
        HostMemory.Release(Indices);
        HostMemory.Release(Weights);
    }

    /// <summary>The sum of one list's weights.</summary>
    public double Total(int list)
    {
        if (Weights is null)
            return Starts[list + 1] - Starts[list];
        double sum = 0;
        foreach (float weight in Weights.AsSpan(Starts[list]..Starts[list + 1]))
            sum += weight;
        return sum;
    }

    public double[] Totals() => [.. Enumerable.Range(0, Count).Select(Total)];

    /// <summary>In every process, the first process's lists, then the second's, and so on.</summary>
    public WeightedLists Pool(Team team)
    {
        if (team.Size == 1)
            return this;
        int[] starts = StartsOf(team.Pool<int>([.. Starts.Zip(Starts.Skip(1), (start, end) => end - start)]));
        float[]? weights = team.Any(Weights is not null) ? Weights ?? [.. Enumerable.Repeat(1f, Entries)] : null;
        return new(starts, team.Pool(Indices, Entries), weights is null ? null : team.Pool(weights, Entries));
    }

    private int ListAt(int entry) => Array.BinarySearch(Starts, entry) is var found && found < 0 ? ~found : found;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] CountIndices(int first, int end, int indices)
    {
        int[] counts = new int[indices];
        foreach (int index in Indices.AsSpan(Starts[first]..Starts[end]))
            counts[index]++;
        return counts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Scatter(int first, int end, int[] next, WeightedLists target)
    {
        var (starts, lists, weights) = target;
        for (int index = 0; index < next.Length; index++)
            next[index] += starts[index];
        for (int list = first; list < end; list++)
        {
            for (int entry = Starts[list]; entry < Starts[list + 1]; entry++)
            {
                int place = next[Indices[entry]]++;
                lists[place] = list;
                weights?[place] = Weights![entry];
            }
        }
    }

    private static int[] StartsOf(int[] lengths)
    {
        int[] starts = new int[lengths.Length + 1];
        for (int list = 0; list < lengths.Length; list++)
        {
            if ((long)starts[list] + lengths[list] > Limits.Entries)
            {
                throw new InputException($"The neighbours would take more than {Wording.Number(Limits.Entries)} "
                    + "entries. Keep fewer for each item, or none, with "
                    + $"{Setting.Fit(nameof(FitOptions.Neighbours))}.");
            }
            starts[list + 1] = starts[list] + lengths[list];
        }
        return starts;
    }
}

using System.Runtime.CompilerServices;
using GpuSaddle.Kernels;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Models;

/// <summary>The scalars of a <see cref="Blend"/>.</summary>
internal sealed record BlendManifest(double Share, double Scale, Walk Walk);

/// <summary>The neighbours' part of a model file.</summary>
internal static class BlendStorage
{
    private const string Table = "neighbour", SeenWeights = "seen_weights";

    public static BlendManifest Write(ArchiveWriter archive, Blend blend)
    {
        WriteTable(archive, Table, blend.Table);
        if (blend.SeenWeights is not null)
            archive.Add<float>(SeenWeights, blend.SeenWeights);
        return new(blend.Share, blend.Scale, blend.Walk);
    }

    public static Blend Read(ArchiveReader archive, BlendManifest manifest, SparsePattern? seen)
    {
        var (share, scale, walk) = manifest;
        archive.Require(seen is not null, "it has neighbours but no seen items");
        archive.Require(
            share is > 0 and <= 1 && double.IsFinite(scale) && scale >= 0 && walk.Neighbours > 0
                && new[] { walk.SourcePower, walk.UserPower, walk.TargetPower }.All(power => power is >= 0 and <= 1),
            "its blend is out of range");
        return new(
            walk, ReadTable(archive, Table, seen.Columns),
            archive.Has(SeenWeights) ? archive.ReadSingles(SeenWeights, least: 0, seen.Entries) : null, share, scale);
    }

    /// <summary>Writes a table of the items' lists as three arrays, whose names begin with the table's.</summary>
    public static void WriteTable(ArchiveWriter archive, string name, WeightedLists table)
    {
        archive.Add<int>(name + "_indptr", table.Starts);
        archive.Add<int>(name + "_indices", table.Indices.AsSpan(0, table.Entries));
        archive.Add<float>(name + "_weights", table.Weights.AsSpan(0, table.Entries));
    }

    public static WeightedLists ReadTable(ArchiveReader archive, string name, int items)
    {
        int[] starts = archive.Read<int>(name + "_indptr", items + 1L);
        int[] indices = archive.Read<int>(name + "_indices", starts[^1]);
        archive.Require(AreLists(starts, indices), $"its {name}s are repeated or out of range");
        return new(starts, indices, archive.ReadSingles(name + "_weights", least: 0, indices.Length));
    }

    /// <summary>Whether each item's stretch of the indices names distinct items.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool AreLists(int[] starts, int[] indices)
    {
        int[] lastListedBy = new int[starts.Length - 1];
        Array.Fill(lastListedBy, -1);
        for (int item = 0; item < lastListedBy.Length; item++)
        {
            if (starts[0] != 0 || starts[item] > starts[item + 1] || starts[item + 1] > indices.Length)
                return false;
            foreach (int neighbour in indices.AsSpan(starts[item]..starts[item + 1]))
            {
                if (neighbour < 0 || neighbour >= lastListedBy.Length || lastListedBy[neighbour] == item)
                    return false;
                lastListedBy[neighbour] = item;
            }
        }
        return true;
    }
}

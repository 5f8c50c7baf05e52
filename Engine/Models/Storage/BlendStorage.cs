using System.Runtime.CompilerServices;
using GpuSaddle.Kernels;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Models;

/// <summary>The scalars of a <see cref="Blend"/>.</summary>
internal sealed record BlendManifest(double Share, double Scale, Walk Walk);

/// <summary>The neighbours' part of a model file.</summary>
internal static class BlendStorage
{
    private const string Starts = "neighbour_indptr", Indices = "neighbour_indices", Weights = "neighbour_weights";
    private const string SeenWeights = "seen_weights";

    public static BlendManifest Write(ArchiveWriter archive, Blend blend)
    {
        archive.Add<int>(Starts, blend.Table.Starts);
        archive.Add<int>(Indices, blend.Table.Indices.AsSpan(0, blend.Table.Entries));
        archive.Add<float>(Weights, blend.Table.Weights.AsSpan(0, blend.Table.Entries));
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
        int[] starts = archive.Read<int>(Starts, seen.Columns + 1L), indices = archive.Read<int>(Indices, starts[^1]);
        archive.Require(AreLists(starts, indices), "its neighbours are repeated or out of range");
        return new(
            walk, new(starts, indices, archive.ReadSingles(Weights, least: 0, indices.Length)),
            archive.Has(SeenWeights) ? archive.ReadSingles(SeenWeights, least: 0, seen.Entries) : null, share, scale);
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

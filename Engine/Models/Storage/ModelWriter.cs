using System.Runtime.InteropServices;
using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Input;

namespace GpuSaddle.Models;

/// <summary>Writes the model file that docs/model-format.md describes.</summary>
internal static class ModelWriter
{
    /// <param name="stream">A stream at its start, which is left open.</param>
    /// <param name="parts">The model.</param>
    /// <param name="addExtras">Adds further arrays, such as a checkpoint's. The file still opens as a model.</param>
    public static void Save(Stream stream, ModelParts parts, Action<ArchiveWriter>? addExtras = null)
    {
        using var npz = new NpzWriter(stream);
        var archive = new ArchiveWriter(npz);
        SideManifest rows = WriteSide(archive, "row", parts.Rows, parts.Rank);
        SideManifest columns = WriteSide(archive, "column", parts.Columns, parts.Rank);
        if (parts.Seen is { } seen)
        {
            archive.Add<int>("seen_indptr", seen.RowStarts.AsSpan(0, seen.Rows + 1));
            archive.Add<int>("seen_indices", seen.ColumnIndices.AsSpan(0, seen.Entries));
            parts.SeenValues?.Write(archive);
        }
        if (parts.Baseline is { HasBiases: true } baseline)
        {
            archive.Add<float>("row_baseline", baseline.RowBiases);
            archive.Add<float>("column_baseline", baseline.ColumnBiases);
        }
        if (parts.Baseline?.RecentColumns is { } recent)
            archive.Add<int>("recent_columns", recent);
        OrderManifest? order = parts.Order is null ? null : OrderStorage.Write(archive, parts.Order);
        BlendManifest? blend = parts.Blend is null ? null : BlendStorage.Write(archive, parts.Blend);
        addExtras?.Invoke(archive);
        var manifest = new Manifest(
            Manifest.FormatName, VersionOf(parts), parts.Rank, NameOf(parts.Loss.Kind),
            parts.Loss.Parameter, parts.Offset, parts.MeanScore, parts.Range is var (min, max) ? [min, max] : null,
            parts.NoiseVariance, rows, columns, archive.Checksums)
        {
            Status = parts.Status is { } status ? NameOf(status) : null,
            Mean = parts.Baseline?.Mean,
            ColumnNames = parts.ColumnNames?.ToArray(),
            NonNegative = parts.NonNegative,
            Blend = blend,
            Order = order,
        };
        npz.WriteText(Manifest.FileName, ManifestJson.ToJson(manifest));
    }

    public static string NameOf(Enum choice) => JsonNamingPolicy.CamelCase.ConvertName(choice.ToString());

    /// <summary>The lowest version whose readers would give the right answers.</summary>
    private static int VersionOf(ModelParts parts) =>
        parts.Order is not null || parts.NonNegative || HasVectors(parts.Rows) || HasVectors(parts.Columns) ? 3
        : NeedsVersion2(parts) ? 2
        : 1;

    private static bool HasVectors(ModelSide side) => side.Prior.Features.Encoder?.HasVectors == true;

    /// <summary>Whether release 1.0, which passes over what it does not know, would give other answers.</summary>
    private static bool NeedsVersion2(ModelParts parts) => parts.Blend is not null
        || (parts.NoiseVariance is not null && !parts.Loss.IsQuadratic)
        || NeedsVersion2(parts.Rows) || NeedsVersion2(parts.Columns);

    private static bool NeedsVersion2(ModelSide side) =>
        side.Prior.Scaling.Slope != 0 || side.Prior.Features.ShiftsMean || side.IsCold is not null;

    private static SideManifest WriteSide(ArchiveWriter archive, string name, ModelSide side, int rank)
    {
        int count = side.Ids.Count;
        archive.Add(name + "_ids", IdStorage.ToJson(side.Ids));
        archive.AddReals(name + "_factors", side.Factors, count, rank);
        archive.AddReals(name + "_biases", side.Biases);
        archive.Add<int>(name + "_counts", side.Counts);
        archive.Add<double>(name + "_prior", side.Prior.Precision);
        archive.AddReals(name + "_variances", side.Prior.Variances, count, rank);
        archive.AddReals(name + "_bias_variances", side.Prior.BiasVariances);
        if (side.Prior.Damping is { } damping)
            archive.Add<double>(name + "_damping", damping);
        if (side.IsCold is { } isCold)
            archive.Add(name + "_cold", MemoryMarshal.AsBytes<bool>(isCold));
        if (side.Marginals is var (means, mean, weight))
        {
            archive.Add<double>(name + "_means", means);
            archive.Add<double>(name + "_means_prior", [mean, weight]);
        }
        FeatureStorage.Write(archive, name, side.Prior.Features);
        return new(count, side.Prior.BiasPrecision, side.Prior.Scaling.Power) { CountSlope = side.Prior.Scaling.Slope };
    }
}

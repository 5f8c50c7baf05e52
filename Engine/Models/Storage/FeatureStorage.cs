using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Priors;

namespace GpuSaddle.Models;

/// <summary>
/// One side's maps from features, in a model file. A block's arrays are numbered by its place in the encoder.
/// </summary>
internal static class FeatureStorage
{
    public static void Write(ArchiveWriter archive, string side, SideFeatures features)
    {
        if (features.Intercept is { } intercept)
            archive.Add<double>($"{side}_intercept", intercept);
        if (features.Pattern is { } pattern)
            WriteMap($"{side}_pattern", pattern);
        if (features.Encoder is not { } encoder)
            return;
        archive.AddText($"{side}_encoder", encoder.ToJson());
        WriteMaps($"{side}_map", features.Blocks);
        if (features.Cold is not { } cold)
            return;
        archive.Add<double>($"{side}_cold_intercept", cold.Intercept);
        archive.Add<double>($"{side}_cold_variances", cold.Variances);
        WriteMaps($"{side}_cold_map", cold.Blocks);

        void WriteMaps(string name, IEnumerable<BlockMap> maps)
        {
            foreach (BlockMap map in maps)
                WriteMap(name + features.PlaceOf(map), map);
        }

        void WriteMap(string name, BlockMap map)
        {
            int components = map.Precision.Length;
            archive.AddReals(name, map.Coefficients, map.Coefficients.Length / components, components);
            archive.Add<double>(name + "_precision", map.Precision);
            archive.Add<double>(name + "_typical", map.Typical);
        }
    }

    public static SideFeatures Read(ArchiveReader archive, string side, int ids)
    {
        int components = archive.Manifest.Rank + 1;
        FeatureEncoder? encoder = archive.Has($"{side}_encoder")
            ? FeatureEncoder.Parse(archive.ReadText($"{side}_encoder"), archive.FileName)
            : null;
        return new()
        {
            Intercept = archive.Has($"{side}_intercept") ? Vector($"{side}_intercept") : null,
            Pattern = archive.Has($"{side}_pattern") ? Map($"{side}_pattern", "", ids) : null,
            Encoder = encoder,
            Blocks = Maps($"{side}_map"),
            Cold = encoder is null || !archive.Has($"{side}_cold_intercept") ? null : new(
                Vector($"{side}_cold_intercept"), Maps($"{side}_cold_map"), Vector($"{side}_cold_variances", least: 0)),
        };

        BlockMap[] Maps(string name) =>
        [
            .. (encoder?.Blocks ?? []).Index().Where(block => archive.Has(name + block.Index))
                .Select(block => Map(name + block.Index, block.Item.Name, block.Item.Count)),
        ];

        BlockMap Map(string name, string block, int features) => new(
            block, archive.ReadReals(name, double.MinValue, features, components),
            Vector(name + "_precision", least: 0))
        {
            Typical = Vector(name + "_typical"),
        };

        double[] Vector(string name, double least = double.MinValue)
        {
            Reals numbers = archive.ReadReals(name, least, components);
            return [.. Enumerable.Range(0, components).Select(k => numbers[k])];
        }
    }
}

using System.Text.Json;
using System.Text.Json.Serialization;
using GpuSaddle.Input;

namespace GpuSaddle.Models;

/// <summary>
/// manifest.json: a model's scalars, and the checksum of every array beside it. Readers pass over keys and arrays that
/// they do not know, so <see cref="Version"/> rises only when an older reader would misread the file.
/// </summary>
internal sealed record Manifest(
    string Format, int Version, int Rank, string Loss, double LossParameter, double Offset, double MeanScore,
    double[]? Range, double? NoiseVariance, SideManifest Rows, SideManifest Columns,
    SortedDictionary<string, uint> Checksums)
{
    public const string FileName = "manifest.json";
    public const string FormatName = "gpusaddle-model";
    public const int CurrentVersion = 3;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Status { get; init; }

    /// <summary>The mean training target.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Mean { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? ColumnNames { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public BlendManifest? Blend { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderManifest? Order { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool NonNegative { get; init; }

    internal sealed record Stamp(string? Format = null, int Version = 0);
}

/// <summary>The scalars of one side.</summary>
internal sealed record SideManifest(int Count, double BiasPrior, double CountPower)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double CountSlope { get; init; }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true, NewLine = "\n",
    RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Manifest))]
[JsonSerializable(typeof(Manifest.Stamp))]
internal sealed partial class ManifestJson : JsonSerializerContext
{
    /// <exception cref="JsonException">The text is not a manifest.</exception>
    public static Manifest Parse(string json, string fileName)
    {
        // A newer manifest may have any other shape, so its version is read first and alone.
        Manifest.Stamp? stamp = JsonSerializer.Deserialize(json, Default.Stamp);
        if (stamp is not { Format: Models.Manifest.FormatName, Version: >= 1 })
            throw new InputException($"{fileName} is not a GpuSaddle model.");
        if (stamp.Version > Models.Manifest.CurrentVersion)
        {
            throw new InputException($"{fileName} is a model of format {stamp.Version}, and this version of GpuSaddle "
                + $"reads formats up to {Models.Manifest.CurrentVersion}. Open it with a newer GpuSaddle.");
        }
        return JsonSerializer.Deserialize(json, Default.Manifest)!;
    }

    public static string ToJson(Manifest manifest) => JsonSerializer.Serialize(manifest, Default.Manifest) + "\n";
}

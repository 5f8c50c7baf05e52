using System.Text.Json;
using System.Text.Json.Serialization;
using GpuSaddle.Data;

namespace GpuSaddle.Features;

/// <summary>A table's rows in an encoder's features.</summary>
/// <param name="Blocks">One for each of the encoder's, in its order, with a row for each of the table's ids.</param>
/// <param name="Warnings">The columns that only one side has, and the values that have no feature.</param>
internal sealed record EncodedFeatures(IReadOnlyList<FeatureBlock> Blocks, IReadOnlyList<string> Warnings);

/// <summary>All that was learned from a feature table but its rows: what a model needs to take new ids.</summary>
/// <param name="Blocks">How each block is made.</param>
/// <param name="Unused">The columns that were passed over, which another table may have without a warning.</param>
internal sealed partial record FeatureEncoder(IReadOnlyList<BlockEncoder> Blocks, IReadOnlyList<string> Unused)
{
    /// <summary>Whether a block is a vector, which release 1.1 cannot read.</summary>
    [JsonIgnore]
    public bool HasVectors => Vectors.Length > 0;

    /// <summary>The columns that gave vectors.</summary>
    [JsonIgnore]
    public string[] Vectors =>
        [.. Blocks.Where(block => block.Kind == FeatureKind.Vector).Select(block => block.Column)];

    /// <summary>Reads what <see cref="ToJson"/> wrote. <paramref name="fileName"/> is for messages.</summary>
    /// <exception cref="InputException">The text is not a sound encoder.</exception>
    public static FeatureEncoder Parse(string json, string fileName)
    {
        string damaged = $"The description of the features in {fileName} is damaged";
        try
        {
            var encoder = JsonSerializer.Deserialize(json, FeatureJson.Default.FeatureEncoder);
            if (encoder is null || encoder.Blocks.Any(block => block is null) || encoder.Unused.Any(x => x is null))
                throw new InputException($"{damaged}: a part of it is null.");
            return encoder.Blocks.FirstOrDefault(block => block.Fault() is not null) is { } bad
                ? throw new InputException($"{damaged}: {Wording.Quote(bad.Name)} {bad.Fault()}.")
                : encoder;
        }
        catch (JsonException e)
        {
            throw new InputException($"{damaged} at {e.Path ?? "its start"}.", e);
        }
    }

    public string ToJson() => JsonSerializer.Serialize(this, FeatureJson.Default.FeatureEncoder);

    /// <summary>Reads a table's columns, found by name, as the kinds that this encoder knows them for.</summary>
    /// <exception cref="InputException">The table has none of the columns.</exception>
    public EncodedFeatures Encode(RawTable raw)
    {
        string[] needed = [.. Blocks.Select(block => block.Column).Distinct()];
        string[] absent = [.. needed.Where(name => raw.Find(name) is null)];
        string[] further =
            [.. raw.Columns.Except(needed.Concat(Unused).Select(raw.Find)).Select(column => column!.Name)];
        if (absent.Length > 0 && absent.Length == needed.Length)
        {
            throw new InputException($"The model's features come from the columns {Listed(needed)}, but {raw.Name} has "
                + (raw.Columns.Count == 0 ? "none." : $"{Listed(raw.Columns.Select(column => column.Name))}."));
        }
        FeatureBlock[] blocks = [.. Blocks.Select(block =>
            block.Encode(raw.Find(block.Column) ?? new RawColumn(block.Column, raw.Ids.Count, [], [], [])))];

        List<string> warnings = [.. raw.Warnings];
        if (absent.Length > 0)
            warnings.Add($"These columns are not in {raw.Name}, and count as gaps: {Listed(absent)}.");
        if (further.Length > 0)
            warnings.Add($"The model was fitted without these columns of {raw.Name}: {Listed(further)}.");
        // New text always has new words, and a title need not end in a year.
        warnings.AddRange(blocks.Where((block, at) =>
            block.Unknown > 0 && block.Kind != FeatureKind.Text && block.Name == Blocks[at].Column).Select(block =>
            $"The model has no feature for {Wording.Count(block.Unknown, "value")} under {Wording.Quote(block.Name)} "
            + $"in {raw.Name}, such as {Wording.Quote(block.FirstUnknown!)}."));
        return new(blocks, warnings);
    }

    private static string Listed(IEnumerable<string> names)
    {
        const int MostShown = 12;
        string[] all = [.. names.Select(Wording.Quote)];
        return string.Join(", ", all.Take(MostShown)) + (all.Length > MostShown ? " and more" : "");
    }

    [JsonSourceGenerationOptions(
        PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, UseStringEnumConverter = true,
        RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
    [JsonSerializable(typeof(FeatureEncoder))]
    private sealed partial class FeatureJson : JsonSerializerContext;
}

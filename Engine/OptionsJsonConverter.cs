using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>
/// Writes options as JSON, and reads them as <see cref="OptionBinder"/> does. They carry it as an attribute; it is
/// public for the source generator, whose own code would replace the default of an absent key by zero.
/// </summary>
/// <remarks>Models and tables are data, and are written as null.</remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class OptionsJsonConverter<[DynamicallyAccessedMembers(OptionBinder.Members)] T> : JsonConverter<T>
    where T : class, new()
{
    /// <inheritdoc/>
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        if (reader.TokenType != JsonTokenType.StartObject)
            throw new JsonException($"{typeof(T).Name} must be a JSON object.");
        try
        {
            return OptionBinder.Bind<T>(
                JsonElement.ParseValue(ref reader).EnumerateObject().SelectMany(key => Settings(key.Name, key.Value)));
        }
        catch (InputException error)
        {
            throw new JsonException(error.Message, error);
        }
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        foreach (PropertyInfo property in OptionBinder.Properties<T>())
        {
            // A scaling that only follows from the other options must go on following them.
            object? setting = value is FitOptions fit && property.Name == nameof(FitOptions.RidgeScaling)
                ? fit.GivenRidgeScaling
                : property.GetValue(value);
            if (setting is null && options.DefaultIgnoreCondition != JsonIgnoreCondition.Never)
                continue;
            writer.WritePropertyName(options.PropertyNamingPolicy?.ConvertName(property.Name) ?? property.Name);
            WriteValue(writer, setting);
        }
        writer.WriteEndObject();
    }

    private static IEnumerable<KeyValuePair<string, string?>> Settings(string key, JsonElement json) =>
        json.ValueKind switch
        {
            JsonValueKind.Null => [],
            JsonValueKind.Object => json.EnumerateObject()
                .SelectMany(part => Settings($"{key}:{part.Name}", part.Value)).DefaultIfEmpty(new(key, "")),
            JsonValueKind.Array => json.EnumerateArray()
                .SelectMany((item, place) => Settings($"{key}:{place}", item)).DefaultIfEmpty(new(key, "")),
            _ => [new(key, json.ToString())],
        };

    private static void WriteValue(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case bool holds:
                writer.WriteBooleanValue(holds);
                break;
            case int count:
                writer.WriteNumberValue(count);
                break;
            case double number when double.IsFinite(number):
                writer.WriteNumberValue(number);
                break;
            case IEnumerable<string> items:
                writer.WriteStartArray();
                foreach (string item in items)
                    writer.WriteStringValue(item);
                writer.WriteEndArray();
                break;
            case IReadOnlyDictionary<string, double> numbers:
                writer.WriteStartObject();
                foreach (var (key, number) in numbers)
                    writer.WriteNumber(key, number);
                writer.WriteEndObject();
                break;
            default:
                writer.WriteStringValue(value is null ? null : OptionText.Format(value));
                break;
        }
    }
}

using System.Text.Json;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Output;

/// <summary>Writes JSON by hand, because a serialiser's start-up would take longer than a small fit.</summary>
internal static class Json
{
    public static void PrintJson(this Terminal terminal, Action<Utf8JsonWriter> write)
    {
        using (var json = new Utf8JsonWriter(terminal.Output, new JsonWriterOptions { Indented = true }))
            write(json);
        terminal.Print("\n");
    }

    public static void Object(this Utf8JsonWriter json, string? name, Action members)
    {
        if (name is not null)
            json.WritePropertyName(name);
        json.WriteStartObject();
        members();
        json.WriteEndObject();
    }

    /// <summary>Writes null for a number that is absent, or that JSON cannot hold.</summary>
    public static void Number(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number))
            json.WriteNumber(name, number);
        else
            json.WriteNull(name);
    }

    public static void Choice(this Utf8JsonWriter json, string name, Enum value) =>
        json.WriteString(name, JsonNamingPolicy.CamelCase.ConvertName(value.ToString()));

    public static void Strings(this Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WriteStartArray(name);
        foreach (string value in values)
            json.WriteStringValue(value);
        json.WriteEndArray();
    }
}

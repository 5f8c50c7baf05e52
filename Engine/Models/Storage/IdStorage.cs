using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using GpuSaddle.Data;

namespace GpuSaddle.Models;

/// <summary>
/// A side's ids as a JSON array. NumPy's own strings would pad every id to the longest, and lose a trailing NUL.
/// </summary>
internal static class IdStorage
{
    // Integer ids up to this many times their number index an array, which is then no larger than a hash table.
    private const long DirectRange = 4;

    public static ReadOnlySpan<byte> ToJson(IdMap ids)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        json.WriteStartArray();
        for (int index = 0; index < ids.Count; index++)
        {
            // Only an id that holds the replacement character can have lost something on its way into UTF-8.
            ReadOnlySpan<byte> id = ids.Utf8(index);
            if (id.IndexOf("\uFFFD"u8) >= 0 && Encoding.UTF8.GetString(id) != ids[index])
            {
                throw new InputException(
                    $"The id {Wording.Quote(ids[index])} is not valid Unicode, so it cannot be saved.");
            }
            json.WriteStringValue(id);
        }
        json.WriteEndArray();
        json.Flush();
        return buffer.WrittenSpan;
    }

    /// <summary>Null if an id is empty or repeated, or if there are not so many.</summary>
    /// <exception cref="JsonException">The text is no array of strings.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static IdMap? FromJson(byte[] text, int count)
    {
        var table = new IdTable((uint)Math.Min(DirectRange * count, int.MaxValue));
        var json = new Utf8JsonReader(text);
        if (!Utf8.IsValid(text) || !json.Read() || json.TokenType != JsonTokenType.StartArray)
            throw new JsonException();
        for (int next = 0; json.Read() && json.TokenType == JsonTokenType.String; next++)
        {
            ReadOnlySpan<byte> id = json.ValueIsEscaped ? Unescaped(ref json) : json.ValueSpan;
            if (id.IsEmpty || table.Add(id) != next)
                return null;
        }
        return json.TokenType == JsonTokenType.EndArray && !json.Read() && table.Count == count ? new(table) : null;
    }

    private static byte[] Unescaped(ref Utf8JsonReader json)
    {
        try
        {
            return Encoding.UTF8.GetBytes(json.GetString()!);
        }
        catch (InvalidOperationException halfASurrogate)
        {
            throw new JsonException(null, halfASurrogate);
        }
    }
}

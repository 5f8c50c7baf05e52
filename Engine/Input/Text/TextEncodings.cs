using System.Text;
using System.Text.Unicode;

namespace GpuSaddle.Input;

/// <summary>Tells the encodings that people's files come in apart.</summary>
internal static class TextEncodings
{
    private static readonly Lazy<Encoding> Windows1252 =
        new(() => CodePagesEncodingProvider.Instance.GetEncoding(1252)!);

    /// <summary>The encoding shown by a byte-order mark, or by the zeros of UTF-16, and the mark's length.</summary>
    public static (Encoding? Encoding, int MarkBytes) Detect(ReadOnlySpan<byte> start) => start switch
    {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
        [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
        [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
        [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
        [> 8, 0, > 8, 0, ..] => (Encoding.Unicode, 0),
        [0, > 8, 0, > 8, ..] => (Encoding.BigEndianUnicode, 0),
        _ => (null, 0),
    };

    /// <summary>Text that is not valid UTF-8 is taken for Windows-1252.</summary>
    public static string Decode(ReadOnlySpan<byte> text) =>
        (Utf8.IsValid(text) ? Encoding.UTF8 : Windows1252.Value).GetString(text);

    public static string Warning(string name) =>
        $"{name} is not UTF-8, so it was read as Windows-1252. If its ids look wrong, give {Settings.Encoding()}.";
}

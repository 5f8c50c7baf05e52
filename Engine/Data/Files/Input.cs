namespace GpuSaddle.Data;

/// <summary>A file, a folder of part files or a stream, not yet opened.</summary>
internal sealed record Input(string Name, Func<Stream> Open)
{
    public static Input Of(string path) => new(path, () => FileErrors.Reading(path, () => File.OpenRead(path)));

    /// <summary>The stream is left open.</summary>
    public static Input Of(Stream stream, string name = "the stream") => new(name, () => new LentStream(stream));

    public IEnumerable<string[]> Lines()
    {
        using var reader = new StreamReader(Open());
        for (bool first = true; reader.ReadLine() is { } line; first = false)
        {
            if (line.Length > 0 && !(first && line.StartsWith("user", StringComparison.Ordinal)))
                yield return line.Replace("::", ",", StringComparison.Ordinal).Split(',', '\t', ' ', ';');
        }
    }
}

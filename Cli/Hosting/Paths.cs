namespace GpuSaddle.Cli.Hosting;

/// <summary>The files that one run of a command names.</summary>
internal static class Paths
{
    /// <summary>Standard input or standard output.</summary>
    public const string Standard = "-";

    /// <summary>
    /// Refuses, before any work, what would lose that work or the user's data. Nulls are passed over.
    /// </summary>
    public static void Check(string?[] inputs, params string?[] outputs)
    {
        if (inputs.Count(path => path == Standard) > 1)
            throw new InputException("Only one input can come from standard input.");
        var taken = new HashSet<string>();
        foreach (string output in outputs.OfType<string>())
        {
            OutputFile.CheckWritable(output, inputs);
            if (!taken.Add(Path.GetFullPath(output)))
                throw new InputException($"Two outputs go to {(output == Standard ? "standard output" : output)}.");
        }
    }

    public static void CreateFolder(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot make the folder {path}: {Words.Cause(error)}.", error);
        }
    }

    /// <summary>Writes standard output, or else a file that appears whole or not at all.</summary>
    public static void WriteTo(this Terminal terminal, string path, Action<Stream> write)
    {
        if (path == Standard)
            write(terminal.Output);
        else
            OutputFile.Write(path, write);
    }
}

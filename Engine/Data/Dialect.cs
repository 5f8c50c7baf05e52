namespace GpuSaddle.Data;

/// <summary>The separators that are recognised, and their names.</summary>
internal static class Dialect
{
    /// <summary>Stands for any run of spaces and tabs.</summary>
    public const string Spaces = " ";

    /// <summary>Rarest inside a field first, which is the order that breaks ties.</summary>
    private static readonly (string Text, string Name)[] Known =
        [("\t", "tab"), ("::", "'::'"), (";", "semicolon"), ("|", "pipe"), (",", "comma"), (Spaces, "space")];

    public static IEnumerable<string> Separators => Known.Select(known => known.Text);

    public static string NameOf(string separator) =>
        Array.Find(Known, known => known.Text == separator).Name ?? Wording.Quote(separator);

    /// <summary>The separator that an option spells out or names.</summary>
    public static string Parse(string option)
    {
        if (option.Length == 0 || option.AsSpan().ContainsAny("\"\r\n"))
        {
            throw new InputException(
                $"{Setting.Read(nameof(ReadOptions.Separator))} cannot be empty, a quote or a line end.");
        }
        return option == @"\t" ? "\t"
            : Array.Find(Known, known => known.Name.Equals(option, StringComparison.OrdinalIgnoreCase)).Text ?? option;
    }
}

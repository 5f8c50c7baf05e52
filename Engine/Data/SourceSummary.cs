using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>What a reader found in its input. <see cref="ToString"/> says it in one line.</summary>
public sealed record SourceSummary
{
    /// <summary>A summary of an input, with nothing counted yet.</summary>
    public SourceSummary(string name, string format) => (Name, Format) = (name, format);

    /// <summary>The path, or a description of the stream or arrays.</summary>
    public string Name { get; }

    /// <summary>The form of the input, such as "text", "gzip, UTF-16 text" or "Matrix Market".</summary>
    public string Format { get; }

    /// <summary>The text between fields, for delimited text. A space stands for any run of spaces and tabs.</summary>
    public string? Separator { get; init; }

    /// <summary>Whether the input named its columns.</summary>
    public bool HasHeader { get; init; }

    /// <summary>The names or positions of the row, column, value and weight columns, as far as they are used.</summary>
    public IReadOnlyList<string> Columns { get; init; } = [];

    /// <summary>The name or position of the column of times, if they were read.</summary>
    public string? TimeColumn { get; init; }

    /// <summary>The name or position of a column that surely holds times, if none were read.</summary>
    public string? UnusedTimeColumn { get; init; }

    /// <summary>The rows of data, counting those that were skipped and those that repeat a cell.</summary>
    public long RowsRead { get; init; }

    /// <summary>The rows that were skipped because their value was missing.</summary>
    public long Missing { get; init; }

    /// <summary>The rows that were skipped because their row id or column id was empty.</summary>
    public long MissingIds { get; init; }

    /// <summary>The rows that repeat an earlier cell.</summary>
    public long Duplicates { get; init; }

    /// <summary>The title, comment and repeated header lines that were passed over.</summary>
    public long OtherLines { get; init; }

    /// <summary>What the user should know: rows skipped, repeats merged, and guesses worth a look.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The header's names for the row, the column and any value; null unless it has them all.</summary>
    internal IReadOnlyList<string>? ColumnNames { get; init; }

    /// <summary>The name or position of the column of ids, in a side table or a list.</summary>
    internal string? Id { get; init; }

    /// <summary>Whether the user named that column.</summary>
    internal bool IsIdGiven { get; init; }

    /// <summary>All the names in the header.</summary>
    internal IReadOnlyList<string> Header { get; init; } = [];

    /// <inheritdoc/>
    public override string ToString()
    {
        string[] roles = ["row", "column", "value", "weight"];
        string form = Separator is null ? Format
            : $"{Format}, separated by {Dialect.NameOf(Separator)}, {(HasHeader ? "with a header" : "no header")}";
        string used = string.Join(", ", roles.Zip(Columns, (role, column) => $"{role} = {column}"))
            + (TimeColumn is null ? "" : $", time = {TimeColumn}") + (Id is null ? "" : $"id = {Id}");
        string counts = $"{Wording.Count(RowsRead, "row")} read"
            + (Missing > 0 ? $", {Wording.Number(Missing)} skipped as missing" : "")
            + (MissingIds > 0 ? $", {Wording.Number(MissingIds)} skipped for an empty id" : "")
            + (Duplicates > 0 ? $", {Wording.Count(Duplicates, "duplicate")}" : "")
            + (OtherLines > 0 ? $", {Wording.Count(OtherLines, "title or comment line")} skipped" : "");
        return used.Length == 0 ? $"{Name}: {form}; {counts}" : $"{Name}: {form}; {used}; {counts}";
    }

    internal SourceSummary WarnIf(bool condition, string warning) =>
        condition ? this with { Warnings = [.. Warnings, warning] } : this;
}

using System.Text;
using System.Text.Json.Serialization;
using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>What to do with a cell that is given more than once.</summary>
public enum DuplicatePolicy
{
    /// <summary>The last value wins.</summary>
    Last,

    /// <summary>The values are averaged.</summary>
    Mean,

    /// <summary>The values are added.</summary>
    Sum,

    /// <summary>The input is refused.</summary>
    Error,
}

/// <summary>Settles what a file leaves open. Whatever is left null is worked out from the file.</summary>
[JsonConverter(typeof(OptionsJsonConverter<ReadOptions>))]
public sealed record ReadOptions
{
    /// <summary>
    /// ROW,COLUMN[,VALUE[,WEIGHT]], each a header name or a position counted from 1. Without VALUE every value is 1.
    /// </summary>
    public string? Columns { get; init; }

    /// <summary>
    /// The column that says when each cell was observed: a header name, a position counted from 1, or "auto" to find
    /// it; or YEAR,MONTH[,DAY[,HOUR]] for a date in parts. When null, no times are read. With times, the last of a
    /// cell's repeats is the latest.
    /// </summary>
    public string? TimeColumn { get; init; }

    /// <summary>
    /// How times are written: "unix" for seconds or finer units since 1970, "spreadsheet" for days since 1900, or a
    /// .NET date pattern such as "yyyyMMddHH".
    /// </summary>
    public string? TimeFormat { get; init; }

    /// <summary>
    /// Keeps every event, repeats included, in this order, for a fit or a model that uses order. Under
    /// <see cref="EventOrder.Time"/> the time column is found unless it is named.
    /// </summary>
    public EventOrder? Order { get; init; }

    /// <summary>True where 01/02/2024 is the first of February; false where it is the second of January.</summary>
    public bool? DayFirst { get; init; }

    /// <summary>
    /// When null the last value wins, except that the values add up in a sparse matrix and in implicit feedback.
    /// </summary>
    public DuplicatePolicy? Duplicates { get; init; }

    /// <summary>
    /// Further values that mean that there is none, such as "0", "99" or "unknown". "age=0" holds for one column.
    /// </summary>
    public IReadOnlyList<string>? Missing { get; init; }

    /// <summary>
    /// The ids that mean that there is none, so that their rows are skipped. When null they are NA, NULL, NaN and the
    /// like, where the column's other ids have digits, or where they recur among words of another form.
    /// </summary>
    public IReadOnlyList<string>? MissingIds { get; init; }

    /// <summary>
    /// The number that each word stands for, such as 1 for "view" and 5 for "buy", in any case. Unless
    /// <see cref="Columns"/> names it, the value is the column that holds these words.
    /// </summary>
    public IReadOnlyDictionary<string, double>? Values { get; init; }

    /// <summary>
    /// False where a double quote is an ordinary character, and true where even a field that holds whole rows is meant.
    /// When null, quotes enclose fields, except for a stray one that would swallow rows.
    /// </summary>
    public bool? Quotes { get; init; }

    /// <summary>The name of the sheet to read from a workbook; the first that is not empty when null.</summary>
    public string? Sheet { get; init; }

    /// <summary>The text between fields, or comma, tab, semicolon, pipe or space. A space stands for any run.</summary>
    public string? Separator { get; init; }

    /// <summary>Whether the first row names the columns.</summary>
    public bool? Header { get; init; }

    /// <summary>True where 1,5 is one and a half; false where 1,500 is fifteen hundred.</summary>
    public bool? DecimalComma { get; init; }

    /// <summary>The encoding of text that has no byte-order mark.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>Whether the first column of a table to complete holds labels.</summary>
    public bool? RowLabels { get; init; }

    /// <summary>How many threads read; all cores when null. The result does not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// Header names for the row, the column and perhaps the value, such as a model's <c>ColumnNames</c>. They are used
    /// where <see cref="Columns"/> is null and the header has them; otherwise the columns are found as usual.
    /// </summary>
    public IReadOnlyList<string>? PreferredColumns { get; init; }

    /// <summary>Lets a test file do without the weights and the times that are named for training.</summary>
    internal bool IsTestFile { get; init; }

    /// <summary>Marks cells that are only scored or folded in, among which no id need repeat.</summary>
    internal bool IsForScoring { get; init; }

    /// <summary>The processes that share the rows. One's share may be empty, but numbers every column id.</summary>
    internal Team Team { get; init; } = Team.Solo;

    internal int ThreadCount => Threads switch
    {
        null => Environment.ProcessorCount,
        >= 1 => Threads.Value,
        _ => throw new InputException("The number of threads must be at least 1."),
    };

    /// <summary>The options for the test file of data that was read with these.</summary>
    internal ReadOptions ForTestOf(SourceSummary training) =>
        this with { IsTestFile = true, PreferredColumns = training.ColumnNames };
}

using System.CommandLine;
using System.Text;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Input;

namespace GpuSaddle.Cli.Flags;

/// <summary>The options that settle what a file leaves open.</summary>
internal sealed class ReadFlags : FlagSet<ReadOptions>
{
    /// <param name="command">The command that reads.</param>
    /// <param name="columns">What --columns may name, or null where it has no meaning.</param>
    /// <param name="takesCodes">Whether --missing applies though there is no column of values.</param>
    public ReadFlags(Command command, string? columns = "ROW,COLUMN,VALUE[,WEIGHT]", bool takesCodes = false)
        : base(command)
    {
        (command as ToolCommand)?.BeginGroup("Reading files");
        if (columns is not null)
        {
            Value("--columns", columns, "The columns to read, by header name or by position from 1.",
                (o, given) => o with { Columns = given.Text });
        }
        if (columns?.Contains("VALUE") == true)
        {
            Choice<DuplicatePolicy>("--duplicates", "For a repeated cell. By default the last wins, and counts add up.",
                (o, policy) => o with { Duplicates = policy });
            Value("--values", "WORD=NUMBER,...", "What words stand for, such as view=1,buy=5 or like=1,dislike=0.",
                (o, given) => o with { Values = ValuesOf(given) });
            Value("--missing-ids", "ID,...",
                "Ids that mean that there is none, such as guest. By default NULL and the like.",
                (o, given) => o with { MissingIds = given.Text.Split(',') });
            AddTimes();
        }
        if (takesCodes || columns?.Contains("VALUE") == true)
        {
            Value("--missing", "VALUE,...", "Values that mean that there is none, such as 99, or age=0 for one column.",
                (o, given) => o with { Missing = given.Text.Split(',') });
        }
        Value("--sheet", "NAME", "The sheet of a workbook to read.", (o, given) => o with { Sheet = given.Text });
        Either("--quotes", "A quoted field may hold even whole rows.", "--no-quotes", "A quote is ordinary text.",
            (o, quotes) => o with { Quotes = quotes });
        Value("--separator", "TEXT", "What stands between fields: any text, or comma, tab, semicolon, pipe or space.",
            (o, given) => o with { Separator = given.Text });
        Either("--header", "The first row names the columns.", "--no-header", "The first row is data.",
            (o, header) => o with { Header = header });
        Choice<DecimalMark>("--decimal", "Whether 1,500 is fifteen hundred (point) or one and a half (comma).",
            (o, mark) => o with { DecimalComma = mark == DecimalMark.Comma });
        Encoding = Value("--encoding", "NAME", "The encoding of text without a byte-order mark, such as windows-1250.",
            (o, given) => o with { Encoding = EncodingOf(given) });
    }

    public Option<string> Encoding { get; }

    /// <summary>The options for a file that this model will score.</summary>
    public ReadOptions Read(ParseResult parsed, Model model) =>
        Read(parsed) with { PreferredColumns = model.ColumnNames, Order = model.Order };

    /// <summary>For a command that reads a table.</summary>
    public void AddRowLabels() => Either(
        "--row-labels", "A table's first column labels the rows.", "--no-row-labels", "A table's first column is data.",
        (o, labels) => o with { RowLabels = labels });

    private void AddTimes()
    {
        Value("--time-column", "NAME|auto", "The column of times, by header name or by position from 1.",
            (o, given) => o with { TimeColumn = given.Text });
        Value("--time-format", "unix|spreadsheet|PATTERN", "How times are written, such as yyyyMMddHH.",
            (o, given) => o with { TimeFormat = given.Text });
        Either("--day-first", "01/02/2024 is in February.", "--month-first", "01/02/2024 is in January.",
            (o, dayFirst) => o with { DayFirst = dayFirst });
    }

    private enum DecimalMark
    {
        Point,
        Comma,
    }

    private static Dictionary<string, double> ValuesOf(Given given)
    {
        var values = new Dictionary<string, double>(StringComparer.OrdinalIgnoreCase);
        foreach (string pair in given.Text.Split(','))
        {
            if (pair.Split('=', StringSplitOptions.TrimEntries) is not [string word, string number]
                || !values.TryAdd(word, (given with { Text = number }).Number()))
            {
                throw given.Needs("different words, each with its number, such as view=1,buy=5");
            }
        }
        return values;
    }

    private static Encoding EncodingOf(Given given) => OptionText.EncodingOf(given.Text)
        ?? throw given.Needs("the name of an encoding, such as utf-8 or windows-1252");
}

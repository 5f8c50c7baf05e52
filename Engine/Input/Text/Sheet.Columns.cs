using System.Globalization;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

// The columns by name and by position, and how messages speak of them.
internal sealed partial class Sheet
{
    public IEnumerable<string> Column(int index) => Body.Select(row => row[index]);

    /// <summary>Whether most of what a column holds is numbers.</summary>
    public bool IsNumeric(int index) => NumberText.AreMost(Column(index));

    public string NameOf(int index) => Header?.ElementAtOrDefault(index) is { Length: > 0 } name
        ? Wording.Plain(name)
        : (index + 1).ToString(CultureInfo.InvariantCulture);

    /// <summary>The column with this name, or at this position from 1; −1 if there is none.</summary>
    public int IndexOf(string name)
    {
        if (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int position))
            return position <= MostFields ? position - 1 : -1;
        return Header is not null ? ColumnNames.IndexOf(Header, name)
            : ColumnNames.IndexOf(PartitionKeys, name) is >= 0 and var key ? OwnWidth + key : -1;
    }

    /// <summary>The column that an option names, which must be there.</summary>
    public int Require(string name, Setting option) => name != "" && IndexOf(name) is >= 0 and var index ? index
        : throw new InputException((name != "" && name.All(char.IsAsciiDigit)
            ? $"{option} asks for column {name}, but {Name} has columns 1 to {MostFields}."
            : $"{Name} has no column named {Wording.Quote(name)}. " + (Header is { } header
                ? $"It has {string.Join(", ", header.Take(12).Select(Wording.Quote))}."
                : "It has no header, so give positions, counted from 1.")) + OtherSheets);

    /// <summary>What ends a warning that says how a column was taken.</summary>
    public static string IfNot => $"Give {Settings.Columns()} if not.";

    /// <summary>The option that names these columns, fit to paste.</summary>
    public Setting Option(params int[] columns) => Settings.Columns(string.Join(',', columns.Select(KeyOf)));

    /// <summary>A column's name if that is safe to paste into an option, and else its position.</summary>
    public string KeyOf(int index) =>
        NameOf(index) is var name && name.All(c => char.IsAsciiLetterOrDigit(c) || c == '_') && IndexOf(name) == index
            ? name
            : (index + 1).ToString(CultureInfo.InvariantCulture);

    /// <summary>The user's codes for missing values and words that hold in a column.</summary>
    public ValueCodes? CodesOf(int index) =>
        ValueCodes.Of(_selection.Options, name => Require(name, Settings.Missing()) == index);

    /// <summary>A refusal to guess, which shows the first rows and asks for the columns.</summary>
    public InputException Doubt(string reason, string? example = null)
    {
        const int Rows = 3, Fields = 12;
        static string Show(string[] row) => string.Join(", ", row.Take(Fields).Select(Wording.Plain));
        var rows = Body.Select(row => row.Fields).Prepend(Header).OfType<string[]>().Take(Rows).Select(Show);
        return new($"{reason} Its first rows are [{string.Join("] [", rows)}]. "
            + $"Give {Settings.Columns("ROW,COLUMN[,VALUE]")}, by name or by position from 1"
            + $"{(example is null ? "" : $", such as {example}")}.{OtherSheets}");
    }
}

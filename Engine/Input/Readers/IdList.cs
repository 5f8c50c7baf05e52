using System.Collections.ObjectModel;
using System.Text;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>The ids in a file, in its order: one on each line, or in one column of a table. Immutable.</summary>
public sealed class IdList : ReadOnlyCollection<string>
{
    private IdList(List<string> ids, SourceSummary source) : base(ids) => Source = source;

    /// <summary>What the reader found, and its warnings.</summary>
    public SourceSummary Source { get; }

    /// <summary>Reads a list, which may be empty. <see cref="ReadOptions.Columns"/> names its column.</summary>
    /// <param name="source">The file, in any form that data may have.</param>
    /// <param name="options">Settles what the file leaves open.</param>
    /// <param name="expected">The ids that it draws on, which tell an id with a comma from two columns.</param>
    /// <exception cref="InputException">The file cannot be read or is malformed.</exception>
    public static IdList Read(DataSource source, ReadOptions? options, ExpectedIds expected)
    {
        ArgumentNullException.ThrowIfNull(expected);
        options = (options ?? new()) with { PreferredColumns = expected.Names };
        using var sheet = Sheet.Open(source, options, Purpose.IdList, expected.Contains ?? (_ => false));
        var rows = new IdRows(sheet, options, expected);
        sheet.Narrow([rows.Field]);
        List<string> ids = [.. rows.Read(int.MaxValue).Select(row => Encoding.UTF8.GetString(row.Clean(rows.Field)))];
        var summary = rows.Summary with { Id = sheet.Width > 1 ? sheet.NameOf(rows.Field) : null };
        return new(ids, summary.WarnIf(ids.Count == 0, $"There are no ids in {sheet.Name}."));
    }
}

namespace GpuSaddle.Input;

/// <summary>Tells a table's measurements from its labels, text, ids, codes and margins, by all of its rows.</summary>
internal sealed class TableColumns
{
    private readonly Sheet _sheet;
    private readonly ReadOptions _options;

    public TableColumns(Sheet sheet, ReadOptions options, int width, IEnumerable<RowCursor> rows)
    {
        (_sheet, _options) = (sheet, options);
        ColumnTally[] all =
            [.. Enumerable.Range(0, width).Select(field => new ColumnTally(field, sheet.CodesOf(field)))];
        foreach (var row in rows.Where(row => row.Count > 1 || width == 1))
        {
            for (int field = 0, count = Math.Min(width, row.Count); field < count; field++)
                all[field].Add(row);
        }
        int first = Math.Max(0, Array.FindIndex(all, tally => !tally.IsBlank));
        int last = Array.FindLastIndex(all, tally => !tally.IsBlank);
        string NameOf(int field) => sheet.Header?[field] ?? "";
        bool IsMargin(int field) => all[field].IsBlank && (ColumnNames.IsRemark(NameOf(field))
            || NameOf(field) == "" && (sheet.Header is not null || field < first || field > last));
        int[] fields = [.. Enumerable.Range(0, width).Where(field => !IsMargin(field))];
        int[] named = [.. ColumnNames.Split(options.Columns).Select(name => sheet.Require(name, Settings.Columns()))];
        string? Holds(int field) => named.Contains(field) ? null
            : field == fields[0] && options.RowLabels is { } isLabels ? isLabels ? "labels" : null
            : OtherContent(all[field]) ?? (field == fields[0] && IsLabels(field) ? "labels" : null);
        (int Field, string? Holds)[] others =
            [.. fields.Select(field => (field, Holds(field))).Where(other => other.Item2 is not null)];
        Labels = others.Where(other => other.Holds is "text" or "ids" or "labels").Select(other => other.Field)
            .OrderBy(field => field != fields[0] && sheet.Column(field).Contains("")).FirstOrDefault(-1);
        Numeric = [.. (named.Length > 0 ? named.Distinct().Order() : fields.Except(others.Select(other => other.Field)))
            .Where(field => field < width).Select(field => all[field])];
        bool IsCategory(int field) => 2 * sheet.Column(field).Distinct().Count() < sheet.Body.Count;
        Others = named.Length > 0 ? [] : [.. others.Where(other => other.Field != Labels || IsCategory(Labels))];
    }

    /// <summary>The columns whose gaps are filled.</summary>
    public ColumnTally[] Numeric { get; }

    /// <summary>The field that labels the rows, or −1.</summary>
    public int Labels { get; }

    /// <summary>The fields that are left alone though they might have told something, and what each holds.</summary>
    public (int Field, string? Holds)[] Others { get; }

    /// <summary>A first column needs only to be mostly text, or named as an index.</summary>
    private bool IsLabels(int field) =>
        _sheet.Column(field).Select(NumberText.WithoutUnit).ToArray() is var cells && cells.Any(NumberText.IsText)
            && !NumberText.AreMost(cells)
        || _sheet.Header is { Length: > 1 } header && !_sheet.Column(field).Contains("")
            && (ColumnNames.IsIndex(header[field]) || ColumnNames.Names(0, header[field]));

    /// <summary>What a column holds if not measurements.</summary>
    private string? OtherContent(ColumnTally tally)
    {
        if (tally.IsText || _sheet.Width == 1)
            return !tally.IsText ? null : tally.Sign is { } sign ? $"numbers with {sign} among other forms" : "text";
        var column = new ColumnEvidence(_sheet, tally.Field);
        // A name in one case, such as PATIENTID, could end as "lipid" does, so the numbers must rise.
        return ColumnNames.IsPandasIndex(column.Name) || ColumnNames.IsId(column.Name)
                || column.Name.EndsWith("id", StringComparison.OrdinalIgnoreCase) && column.IsIndex ? "ids"
            : tally.IsPadded || ColumnNames.IsCode(column.Name) && !column.HasFractions ? "codes"
            : tally.IsChoices && _options.DecimalComma is null ? "lists of choices"
            : column.Fields is [{ Length: >= 8 }, _, ..] && (column.Fields.All(TimeText.IsCompact) || column.HoldsTimes
                && (ColumnNames.IsTime(column.Name) || ColumnNames.SuggestsTime(column.Name))) ? "dates"
            : null;
    }
}

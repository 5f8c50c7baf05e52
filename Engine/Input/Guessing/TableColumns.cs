namespace GpuSaddle.Inputs;

/// <summary>Tells a table's columns of numbers from its labels, text, ids and margins, by all of its rows.</summary>
internal sealed class TableColumns
{
    /// <summary>Fewer different texts among numbers are slips, or codes for a gap, and are refused.</summary>
    private const int ManyTexts = 3;

    private const double LeastShareOfText = 0.1;

    private readonly Tally[] _tallies;

    public TableColumns(Sheet sheet, ReadOptions options, int width, IEnumerable<RecordScanner> rows)
    {
        _tallies = [.. Enumerable.Range(0, width).Select(_ => new Tally())];
        var codes = ValueCodes.Of(options);
        foreach (var row in rows.Where(row => row.Count > 1 || width == 1))
        {
            for (int field = 0; field < Math.Min(width, row.Count); field++)
                _tallies[field].Add(row[field], codes);
        }
        string NameOf(int field) => sheet.Header?[field] ?? "";
        int first = Math.Max(0, Array.FindIndex(_tallies, tally => !tally.IsBlank));
        int last = Array.FindLastIndex(_tallies, tally => !tally.IsBlank);
        bool IsMargin(int field) => _tallies[field].IsBlank && (ColumnNames.IsRemark(NameOf(field))
            || NameOf(field) == "" && (sheet.Header is not null || field < first || field > last));
        int[] fields = [.. Enumerable.Range(0, width).Where(field => !IsMargin(field))];
        int[] others = [.. fields.Where(field => field == fields[0]
            ? options.RowLabels ?? (IsTextOrIds(sheet, field) || IsLabels(sheet, field))
            : IsTextOrIds(sheet, field))];
        Labels = others.OrderBy(field => field != fields[0] && sheet.Column(field).Contains("")).FirstOrDefault(-1);
        Numeric = [.. fields.Except(others)];
        Others = [.. others.Where(field => field != Labels)];
    }

    /// <summary>The fields whose gaps are filled.</summary>
    public int[] Numeric { get; }

    /// <summary>The field that labels the rows, or −1.</summary>
    public int Labels { get; }

    /// <summary>The further fields that hold something other than numbers.</summary>
    public int[] Others { get; }

    /// <summary>A first column needs only to be mostly text, or named as an index.</summary>
    private static bool IsLabels(Sheet sheet, int field) =>
        sheet.Column(field).Any(NumberText.IsText) && !sheet.IsNumeric(field)
        || sheet.Header is { Length: > 1 } header && !sheet.Column(field).Contains("")
            && (ColumnNames.IsIndex(header[field]) || ColumnNames.Find([header[field]], 0) == 0);

    /// <summary>A name in one case, such as PATIENTID, could end as "lipid" does, so the numbers must rise.</summary>
    private bool IsTextOrIds(Sheet sheet, int field) => _tallies[field].IsText
        || new ColumnEvidence(sheet, field) is var column && sheet.Width > 1
            && (ColumnNames.IsPandasIndex(column.Name) || ColumnNames.IsId(column.Name)
                || column.Name.EndsWith("id", StringComparison.OrdinalIgnoreCase) && column.IsIndex);

    private sealed class Tally
    {
        private readonly HashSet<string> _someTexts = [];
        private long _numbers, _texts;

        public bool IsBlank { get; private set; } = true;

        public bool IsText => _texts > 0
            && (_numbers == 0 || _someTexts.Count >= ManyTexts && _texts >= LeastShareOfText * (_texts + _numbers));

        public void Add(ReadOnlySpan<byte> field, ValueCodes? codes)
        {
            if (field.IsEmpty)
                return;
            IsBlank = false;
            var kind = codes?.Parse(field, null, out _) ?? NumberText.Parse(field, null, out _);
            _numbers += kind is NumberKind.Text or NumberKind.Missing ? 0 : 1;
            _texts += kind == NumberKind.Text ? 1 : 0;
            if (kind == NumberKind.Text && _someTexts.Count < ManyTexts)
                _someTexts.Add(TextEncodings.Decode(field));
        }
    }
}

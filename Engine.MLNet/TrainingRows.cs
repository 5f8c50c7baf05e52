using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GpuSaddle.MLNet;

/// <summary>One pass over the rows of a view whose ids are text, as cells.</summary>
internal sealed class TrainingRows
{
    private const string Value = "GpuSaddle.Value";
    private const string Weight = "GpuSaddle.Weight";

    /// <summary>A few labels can equal their ids by chance.</summary>
    private const int EnoughRows = 10;

    /// <summary>One string for each id, not for each row, and the number that it spells or NaN.</summary>
    private readonly Dictionary<string, (string Text, float Number)> _ids = [];

    private long _count, _likeUser, _likeItem;

    /// <param name="context">The ML.NET context.</param>
    /// <param name="input">The data, with the id columns of <see cref="Scoring"/>.</param>
    /// <param name="label">Null where every row counts 1.</param>
    /// <param name="weight">Null where every row weighs 1.</param>
    /// <param name="areNumbers">Whether each side's ids were numbers, among which NaN is a missing one.</param>
    public TrainingRows(
        MLContext context, IDataView input, string? label, string? weight, (bool Users, bool Items) areNumbers)
    {
        var conversion = context.Transforms.Conversion;
        foreach (var (output, source) in new[] { (Value, label), (Weight, weight) })
        {
            if (source is not null)
                input = conversion.ConvertType(output, source, DataKind.Double).Fit(input).Transform(input);
        }
        var rows = context.Data.CreateEnumerable<Row>(input, reuseRowObject: true, ignoreMissingColumns: true);
        Observations = Observations.From(Cells(rows, areNumbers));
    }

    public Observations Observations { get; }

    /// <summary>The rows whose user, item or label is missing.</summary>
    public int Skipped { get; private set; }

    /// <summary>Whether the labels are the users' ids or the items', as in ML.NET's one-class sample.</summary>
    public bool LabelIsId => _count >= EnoughRows && (_likeUser == _count && Observations.RowIds.Count > 1
        || _likeItem == _count && Observations.ColumnIds.Count > 1);

    private IEnumerable<Observation> Cells(IEnumerable<Row> rows, (bool Users, bool Items) areNumbers)
    {
        static bool IsMissing(ReadOnlySpan<char> id, bool isNumber) => id.IsEmpty || isNumber && id is "NaN";
        foreach (Row row in rows)
        {
            if (IsMissing(row.User.Span, areNumbers.Users) || IsMissing(row.Item.Span, areNumbers.Items)
                || double.IsNaN(row.Value))
            {
                Skipped++;
                continue;
            }
            var (user, item) = (Shared(row.User), Shared(row.Item));
            _count++;
            _likeUser += user.Number == (float)row.Value ? 1 : 0;
            _likeItem += item.Number == (float)row.Value ? 1 : 0;
            yield return new(user.Text, item.Text, row.Value, row.Weight);
        }
    }

    private (string Text, float Number) Shared(ReadOnlyMemory<char> id)
    {
        if (_ids.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(id.Span, out var known))
            return known;
        string text = id.ToString();
        return _ids[text] = (text, float.TryParse(text, CultureInfo.InvariantCulture, out float x) ? x : float.NaN);
    }

    private sealed class Row
    {
        [ColumnName(Scoring.User)]
        public ReadOnlyMemory<char> User { get; set; }

        [ColumnName(Scoring.Item)]
        public ReadOnlyMemory<char> Item { get; set; }

        [ColumnName(TrainingRows.Value)]
        public double Value { get; set; } = 1;

        [ColumnName(TrainingRows.Weight)]
        public double Weight { get; set; } = 1;
    }
}

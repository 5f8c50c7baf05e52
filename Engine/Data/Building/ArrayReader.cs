using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>Makes observations of arrays that are already in memory.</summary>
internal static class ArrayReader
{
    private const int BatchEntries = 1 << 16;

    public static Observations Read<TRow, TColumn, TValue>(
        ReadOnlySpan<TRow> rows, ReadOnlySpan<TColumn> columns, ReadOnlySpan<TValue> values,
        ReadOnlySpan<TValue> weights, ReadOptions options)
        where TRow : notnull where TColumn : notnull where TValue : INumberBase<TValue>
    {
        bool weighted = !weights.IsEmpty;
        if (columns.Length != rows.Length || values.Length != rows.Length || weighted && weights.Length != rows.Length)
        {
            throw new InputException($"The arrays differ in length: {rows.Length} rows, {columns.Length} columns, "
                + $"{values.Length} values{(weighted ? $" and {weights.Length} weights" : "")}.");
        }
        var source = new SourceSummary("the data", "arrays") { RowsRead = rows.Length };
        using var store = new EntryStore(source.Name, weighted);
        var (rowIds, columnIds, batch) = (new Numbering<TRow>(), new Numbering<TColumn>(), new EntryBatch());
        for (int k = 0; k < rows.Length; k++)
        {
            double value = double.CreateTruncating(values[k]);
            if (double.IsNaN(value))
                continue;
            double weight = weighted ? double.CreateTruncating(weights[k]) : 1;
            if (double.IsInfinity(value))
                throw new InputException($"The value at index {k} is infinite.");
            if (!EntryBatch.IsWeight(weight))
                throw new InputException($"The weight at index {k} is not a finite number of zero or more.");
            batch.Add(rowIds.NumberOf(rows[k], k), columnIds.NumberOf(columns[k], k), value, weight);
            if (batch.Count == BatchEntries)
                store.Reserve(batch).Take(batch);
        }
        store.Reserve(batch).Take(batch);
        source = source with { Missing = rows.Length - store.Count };
        return ObservationBuilder.Build(store, rowIds.ToMap(), columnIds.ToMap(), source, options, hasValues: true);
    }

    private sealed class Numbering<TId> where TId : notnull
    {
        private readonly Dictionary<TId, int> _numbers = [];
        private readonly List<string> _ids = [];

        public int NumberOf(TId id, int index)
        {
            if (id is null)
                throw new InputException($"The id at index {index} is null.");
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, id, out bool known);
            if (known)
                return number;
            string text = Convert.ToString(id, CultureInfo.InvariantCulture) ?? "";
            if (text.Length == 0 || Encoding.UTF8.GetByteCount(text) > Limits.IdBytes)
                throw new InputException($"The id at index {index} is empty or longer than {Limits.IdBytes} bytes.");
            _ids.Add(text);
            return number = _ids.Count - 1;
        }

        public IdMap ToMap() => new([.. _ids]);
    }
}

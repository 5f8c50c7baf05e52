using System.Data.Common;

namespace GpuSaddle.Input;

/// <summary>The rows of a database query, read once and in order. The query is left open.</summary>
internal sealed class DatabaseRecords(DbDataReader query) : RecordReader
{
    private bool _ended;

    public override string Format => "database rows";

    public override IReadOnlyList<string> Names { get; } =
        [.. Enumerable.Range(0, query.FieldCount).Select(query.GetName)];

    public override int Read(RecordBatch batch)
    {
        int count = 0;
        for (; count < batch.Capacity && !(_ended = _ended || !query.Read()); count++)
        {
            for (int field = 0; field < Names.Count; field++)
                batch[field]?.Add(query.GetValue(field));
        }
        return count;
    }
}

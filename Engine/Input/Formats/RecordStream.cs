namespace GpuSaddle.Inputs;

/// <summary>The CSV text of some <see cref="Records"/>, made as it is read.</summary>
internal sealed class RecordStream : ForwardStream
{
    private readonly MemoryStream _pending = new();
    private readonly CsvWriter _writer;
    private readonly IEnumerator<bool> _rows;

    public RecordStream(Records records) : base(null)
    {
        _writer = new CsvWriter(_pending);
        _rows = records.Write(_writer).GetEnumerator();
    }

    public override int Read(Span<byte> buffer)
    {
        if (_pending.Position == _pending.Length)
        {
            _pending.SetLength(0);
            for (bool more = true; more && _pending.Length == 0;)
                more = _rows.MoveNext();
            _writer.Flush();
            _pending.Position = 0;
        }
        return _pending.Read(buffer);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _rows.Dispose();
            _writer.Dispose();
            _pending.Dispose();
        }
        base.Dispose(disposing);
    }
}

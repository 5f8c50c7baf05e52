using GpuSaddle.Data;
using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Cli.Inputs;

/// <summary>
/// Reads the wanted columns of Parquet, a row group at a time. Lists and structures become JSON. With several threads
/// the next group is decoded while this one is being read.
/// </summary>
internal sealed class ParquetRecords : RecordReader
{
    private const string Kind = "Parquet file";
    private const int BytesPerCell = 16;

    private readonly string _name;
    private readonly ParquetReader _reader;
    private readonly Column[] _columns;
    private readonly bool _readsAhead;
    private IParquetCells?[] _cells = [];
    private Task<Group>? _ahead;
    private int _nextGroup, _rowsLeft;

    public ParquetRecords(Stream stream, string name, ReadOptions options)
    {
        (_name, _readsAhead) = (name, (options.Threads ?? Environment.ProcessorCount) > 1);
        _reader = InputFile.Parsing(name, Kind, () => ParquetReader.CreateAsync(stream).GetAwaiter().GetResult());
        _columns = InputFile.Parsing(name, Kind, () => Columns(_reader));
        Names = [.. _columns.Select(column => column.Field.Name)];
    }

    public override string Format => "Parquet";

    public override IReadOnlyList<string> Names { get; }

    public override int Read(RecordBatch batch)
    {
        while (_rowsLeft == 0 && _nextGroup < _reader.RowGroupCount)
            NextGroup(batch);
        int count = Math.Min(_rowsLeft, batch.Capacity);
        for (int column = 0; column < _cells.Length; column++)
        {
            if (batch[column] is { } target && _cells[column] is { } cells)
                Decoding(_columns[column].Field, _nextGroup - 1, () => cells.CopyTo(target, count));
        }
        _rowsLeft -= count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _ahead?.ContinueWith(_ => { }, TaskScheduler.Default).Wait();
        _reader.DisposeAsync().AsTask().GetAwaiter().GetResult();
        base.Dispose(disposing);
    }

    private static Column[] Columns(ParquetReader reader)
    {
        var nodes = ParquetNode.Columns(reader.Metadata!);
        var times = Array.ConvertAll(nodes, node => ParquetTimes.TakeOver(node.Element));
        var leaves = reader.Schema.GetDataFields().ToLookup(leaf => leaf.Path.FirstPart);
        var fields = reader.Schema.Fields;
        return [.. fields.Select((field, i) => new Column(field, nodes[i], leaves[field.Name], times[i]))];
    }

    private void NextGroup(RecordBatch batch)
    {
        Array.ForEach(_cells, cells => cells?.Dispose());
        Column?[] wanted = [.. _columns.Select((column, index) =>
            batch[index] is null || batch.IsSample && column.IsNested ? null : column)];
        (_rowsLeft, _cells) = _ahead?.GetAwaiter().GetResult() ?? Decode(_nextGroup, wanted);
        int next = ++_nextGroup;
        // A nested column keeps its values in its node, which can hold only one group's.
        bool readsAhead = _readsAhead && next < _reader.RowGroupCount && !batch.IsSample
            && !wanted.Any(column => column is { IsNested: true });
        _ahead = readsAhead ? Task.Run(() => Decode(next, wanted)) : null;
    }

    private Group Decode(int index, Column?[] wanted)
    {
        using var group = InputFile.Parsing(_name, Kind, () => _reader.OpenRowGroupReader(index));
        long cells = group.RowCount * wanted.OfType<Column>().Count();
        if (group.RowCount is < 0 or > int.MaxValue
            || cells > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / BytesPerCell)
        {
            throw new InputException(
                $"{_name} has a row group of {Words.Count(group.RowCount, "row")}, which needs more "
                + "memory than this machine or container allows. Save it with smaller row groups.");
        }
        var decoded = new IParquetCells?[wanted.Length];
        foreach (var (at, column) in wanted.Index().Where(one => one.Item is not null))
            Decoding(column!.Field, index, () => decoded[at] = Cells(group, column));
        return new((int)group.RowCount, decoded);
    }

    private static IParquetCells Cells(ParquetRowGroupReader group, Column column)
    {
        if (column is not { IsNested: false, Field: DataField field })
        {
            column.Node.Load(group, column.Leaves);
            return new NestedCells(column.Node);
        }
        var data = group.ReadRawColumnDataBaseAsync(field).AsTask().GetAwaiter().GetResult();
        return (IParquetCells)Activator.CreateInstance(
            typeof(ParquetCells<>).MakeGenericType(data.GetType().GenericTypeArguments), data, column.Node,
                column.AddTime)!;
    }

    private void Decoding(Field field, int group, Action decode)
    {
        try
        {
            decode();
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException))
        {
            var stored = _reader.Metadata!.RowGroups[group].Columns.Select(column => column.MetaData)
                .FirstOrDefault(column => column?.PathInSchema.FirstOrDefault() == field.Name);
            throw new InputException($"Cannot decode the column {Words.Quote(field.Name)} of {_name}, stored as "
                + $"{stored?.Type} in {string.Join(" and ", stored?.Encodings ?? [])}: it is damaged, or that encoding "
                + "is not supported. Save it as another type, or give --columns without it.", e);
        }
    }

    private sealed record Group(int Rows, IParquetCells?[] Cells);

    private sealed record Column(
        Field Field, ParquetNode Node, IEnumerable<DataField> Leaves, Action<RecordColumn, long>? AddTime)
    {
        public bool IsNested => Field is not DataField { IsArray: false };
    }
}

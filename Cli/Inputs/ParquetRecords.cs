using System.Numerics;
using System.Reflection;
using System.Text.Unicode;
using GpuSaddle.Data;
using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Reads the wanted columns of Parquet, a row group at a time. Lists and structures become JSON.</summary>
internal sealed class ParquetRecords(Stream stream, string name, Selection selection)
{
    private const string Format = "Parquet", Kind = "Parquet file";
    private const int BytesPerCell = 16;

    private delegate void CellWriter(CsvWriter csv, int row);

    public static Records Read(Stream stream, string name, Selection selection) =>
        new(Format, Header: true, new ParquetRecords(stream, name, selection).Write);

    private IEnumerable<bool> Write(CsvWriter csv)
    {
        var reader = InputFile.Parsing(name, Kind, () => ParquetReader.CreateAsync(stream).GetAwaiter().GetResult());
        try
        {
            var own = InputFile.Parsing(name, Kind, () => Columns(reader));
            string[] names = [.. own.Select(column => column.Field.Name)], header = selection.Offer(names);
            Column?[] ordered = names.SequenceEqual(header) ? [.. own]
                : [.. header.Select(wanted => Array.Find(own, column => column.Field.Name == wanted))];
            csv.Row(header);
            for (int index = 0; index < reader.RowGroupCount; index++)
            {
                using var group = InputFile.Parsing(name, Kind, () => reader.OpenRowGroupReader(index));
                var columns = ReadGroup(group, ordered);
                for (int row = 0; row < group.RowCount; row++)
                {
                    for (int column = 0; column < columns.Length; column++)
                        (selection.Wants(column) ? columns[column] : Empty)(csv, row);
                    csv.EndRow();
                    yield return true;
                }
            }
        }
        finally
        {
            Wait(reader.DisposeAsync());
        }
    }

    private static Column[] Columns(ParquetReader reader)
    {
        var nodes = ParquetNode.Columns(reader.Metadata!);
        var times = Array.ConvertAll(nodes, node => ParquetTimes.TakeOver(node.Element));
        var leaves = reader.Schema.GetDataFields().ToLookup(leaf => leaf.Path.FirstPart);
        var fields = reader.Schema.Fields;
        return [.. fields.Select((field, i) => new Column(field, nodes[i], leaves[field.Name], times[i]))];
    }

    private CellWriter[] ReadGroup(ParquetRowGroupReader group, Column?[] columns)
    {
        Column?[] wanted = [.. columns.Select((column, index) => selection.Wants(index) ? column : null)];
        Limits.CheckEntries(group.RowCount, name);
        HostMemory.Require(group.RowCount * wanted.OfType<Column>().Count() * BytesPerCell, $"Reading {name}");
        return Array.ConvertAll(wanted, column => column is null ? Empty : Decoding(column.Field, group, () =>
            column.Field is DataField { IsArray: false } data ? ReadColumn(group, data, column.Time)
            : selection.IsSettled ? Nested(group, column) : Empty));
    }

    private CellWriter Decoding(Field field, ParquetRowGroupReader group, Func<CellWriter> decode)
    {
        try
        {
            return decode();
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException))
        {
            var stored = group.RowGroup.Columns.Select(column => column.MetaData)
                .FirstOrDefault(column => column?.PathInSchema.FirstOrDefault() == field.Name);
            throw new InputException($"Cannot decode the column {Wording.Quote(field.Name)} of {name}, stored as "
                + $"{stored?.Type} in {string.Join(" and ", stored?.Encodings ?? [])}: it is damaged, or that encoding "
                + "is not supported. Save it as another type" + (selection.IsSettled ? "." : ", or give --columns."),
                e);
        }
    }

    private static void Empty(CsvWriter csv, int row) => csv.Text("");

    private static CellWriter Nested(ParquetRowGroupReader group, Column column)
    {
        column.Node.Load(group, column.Leaves);
        string[] cells = [.. Enumerable.Range(0, (int)group.RowCount).Select(_ => column.Node.NextRow())];
        return (csv, row) => csv.Text(cells[row]);
    }

    private static CellWriter ReadColumn(ParquetRowGroupReader group, DataField data, Func<long, string>? write)
    {
        if (write is not null)
        {
            long?[] counts = data.ClrType == typeof(long) ? Cells<long>(group, data)
                : Array.ConvertAll(Cells<int>(group, data), count => (long?)count);
            return (csv, row) => csv.Text(counts[row] is { } count ? write(count) : "");
        }
        if (data.ClrType == typeof(byte[]) || data.ClrType == typeof(ReadOnlyMemory<byte>))
        {
            // Hive and Impala write strings as plain bytes.
            byte[]?[] cells = new byte[group.RowCount][];
            Wait(group.ReadAsync(data, cells.AsMemory()));
            return (csv, row) =>
                _ = Utf8.IsValid(cells[row]) ? csv.Text(cells[row]) : csv.Text(Convert.ToHexString(cells[row]!));
        }
        if (data.ClrType == typeof(string) || data.ClrType == typeof(ReadOnlyMemory<char>))
        {
            string?[] texts = new string?[group.RowCount];
            Wait(group.ReadAsync(data, texts.AsMemory()));
            return (csv, row) => csv.Text(texts[row]);
        }
        bool isNumber = data.ClrType.GetInterface(typeof(INumberBase<>).Name) is not null;
        return typeof(ParquetRecords)
            .GetMethod(isNumber ? nameof(Numbers) : nameof(Others), BindingFlags.NonPublic | BindingFlags.Static)!
            .MakeGenericMethod(data.ClrType)
            .CreateDelegate<Func<ParquetRowGroupReader, DataField, CellWriter>>()(group, data);
    }

    private static CellWriter Numbers<T>(ParquetRowGroupReader group, DataField field) where T : struct, INumberBase<T>
    {
        var cells = Cells<T>(group, field);
        return (csv, row) => _ = cells[row] is { } number ? csv.Number(number) : csv.Text("");
    }

    private static CellWriter Others<T>(ParquetRowGroupReader group, DataField field) where T : struct
    {
        var cells = Cells<T>(group, field);
        return (csv, row) => csv.Text(Records.TextOf(cells[row]));
    }

    private static T?[] Cells<T>(ParquetRowGroupReader group, DataField field) where T : struct
    {
        if (field.IsNullable)
        {
            var cells = new T?[group.RowCount];
            Wait(group.ReadAsync(field, cells.AsMemory()));
            return cells;
        }
        var required = new T[group.RowCount];
        Wait(group.ReadAsync(field, required.AsMemory()));
        return Array.ConvertAll(required, cell => (T?)cell);
    }

    private static void Wait(ValueTask task) => task.AsTask().GetAwaiter().GetResult();

    private sealed record Column(
        Field Field, ParquetNode Node, IEnumerable<DataField> Leaves, Func<long, string>? Time);
}

using System.Globalization;
using System.Numerics;
using System.Reflection;
using System.Text.Unicode;
using GpuSaddle.Data;
using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Reads Parquet a row group at a time. Lists and structures count as empty columns.</summary>
internal static class ParquetRecords
{
    private const string Format = "Parquet", Kind = "Parquet file";
    private const int BytesPerCell = 16;

    private delegate void CellWriter(CsvWriter csv, int row);

    public static Records Read(Stream stream, string name) =>
        new(Format, Header: true, csv => Write(csv, stream, name));

    private static IEnumerable<bool> Write(CsvWriter csv, Stream stream, string name)
    {
        var reader = InputFile.Parsing(name, Kind, () => ParquetReader.CreateAsync(stream).GetAwaiter().GetResult());
        try
        {
            var fields = InputFile.Parsing(name, Kind, () => reader.Schema.Fields);
            csv.Row([.. fields.Select(field => field.Name)]);
            for (int index = 0; index < reader.RowGroupCount; index++)
            {
                using var group = InputFile.Parsing(name, Kind, () => reader.OpenRowGroupReader(index));
                Limits.CheckEntries(group.RowCount, name);
                HostMemory.Require(group.RowCount * fields.Count * BytesPerCell, $"Reading a row group of {name}");
                var columns = InputFile.Parsing(name, Kind, () => fields.Select(f => ReadColumn(group, f)).ToArray());
                for (int row = 0; row < group.RowCount; row++)
                {
                    foreach (var column in columns)
                        column(csv, row);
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

    private static CellWriter ReadColumn(ParquetRowGroupReader group, Field field)
    {
        if (field is not DataField { IsArray: false } data)
            return (csv, _) => csv.Text("");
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
        return (csv, row) => csv.Text(cells[row] switch
        {
            DateTime time => TimeText.Format(time),
            DateTimeOffset time => TimeText.Format(time.UtcDateTime),
            DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
            var cell => Convert.ToString(cell, CultureInfo.InvariantCulture),
        });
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
}

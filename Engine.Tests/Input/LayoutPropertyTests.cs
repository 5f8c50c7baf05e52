using System.Text;
using System.Text.Json;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;
using Parquet;
using Parquet.Schema;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>One data set in many layouts gives its cells, or says what is in doubt.</summary>
public sealed class LayoutPropertyTests : IDisposable
{
    private const int Trials = 300;

    /// <summary>The first name of each is not a usual one.</summary>
    private static readonly string[][] Names =
    [
        ["who", "user", "CustomerID", "user_id:token", "Viewers_ID", "visitorid"],
        ["what", "item", "StockCode", "Movie ID", "main_product_code", "asin"],
        ["much", "rating", "Stars", "Quantity"],
    ];

    private static readonly Column[] Extras =
    [
        new("timestamp", "{t}"), new("when", "{d}"), new("__index_level_0__", "{k}"), new("review_id", "r{k}"),
        new("category", "{c}"), new("event", "{e}"), new("transactionid", "{s}"), new("order", "o{u}"),
        new("text", "Fine, \"so\" far;\nrow {k} of them all"), new("price", "{c}.5"), new("empty", ""),
    ];

    private readonly TempFolder _folder = new();
    private readonly Random _random = new(16);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task No_layout_gives_other_cells_in_silence()
    {
        for (int trial = 0; trial < Trials; trial++)
        {
            // Without usual names, nothing can tell the users from the items but their order.
            bool hasHeader = _random.Next(4) > 0, isNamed = hasHeader && _random.Next(2) == 0;
            bool hasValue = _random.Next(4) > 0;
            string NameOf(int role) => Names[role][_random.Next(isNamed ? 1 : 0, Names[role].Length)];
            List<Column> columns = [new(NameOf(0), "{u}"), new(NameOf(1), "{i}")];
            columns.AddRange(hasValue ? [new(NameOf(2), "{r}")] : []);
            if (isNamed)
                columns = [.. columns.OrderBy(_ => _random.Next())];
            foreach (var extra in Extras.OrderBy(_ => _random.Next()).Take(_random.Next(4)))
                columns.Insert(_random.Next(columns.Count + 1), extra);
            string path = await Write(columns, hasHeader), layout = $"{path}, {hasHeader}: {string.Join(' ', columns)}";

            var (cells, said) = Outcome(path);
            bool isRight = cells == (hasValue ? Log.Ratings : Log.Clicks);
            Assert.True(
                isRight || said.Contains("ReadOptions.Columns") || said.Contains("ReadOptions.Values"),
                $"{layout}\n{said}");
            Assert.True(isRight || !(isNamed && hasValue), $"{layout}\n{said}");
        }
    }

    private static (string Cells, string Said) Outcome(string path)
    {
        try
        {
            var data = Observations.ReadFrom(InputFile.Of(path), new() { Threads = 1 });
            return (data.Show(), string.Join(' ', data.Source.Warnings));
        }
        catch (InputException error)
        {
            return (null, error.Message);
        }
    }

    private async Task<string> Write(List<Column> columns, bool hasHeader)
    {
        string[] names = [.. columns.Select(column => column.Name)];
        string[][] body = [.. Log.Rows.Select((_, k) => columns.Select(column => Log.Fill(column.Text, k)).ToArray())];
        string[][] rows = hasHeader ? [names, .. body] : body;
        switch (_random.Next(hasHeader ? 6 : 4))
        {
            case 3:
                return Workbooks.Write(_folder.PathOf("a.xlsx"), rows);
            case 4:
                return _folder.Write("a.jsonl", string.Join('\n', body.Select(row =>
                    JsonSerializer.Serialize(names.Zip(row).ToDictionary(cell => cell.First, cell => cell.Second)))));
            case 5:
                DataField[] fields = [.. names.Select(name => new DataField<string>(name))];
                await using (var file = File.Create(_folder.PathOf("a.parquet")))
                {
                    await using var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), file);
                    using var group = writer.CreateRowGroup();
                    foreach (var (index, field) in fields.Index())
                        await group.WriteAsync(field, body.Select(row => row[index]).ToArray());
                }
                return _folder.PathOf("a.parquet");
            default:
                byte[] text = Encoding.UTF8.GetBytes(Delimited(rows));
                File.WriteAllBytes(_folder.PathOf("a.txt"), _random.Next(4) == 0 ? Gzip(text) : text);
                return _folder.PathOf("a.txt");
        }
    }

    private string Delimited(string[][] rows)
    {
        char separator = ",\t;|"[_random.Next(4)];
        var (quotesAll, end) = (_random.Next(3) == 0, _random.Next(2) == 0 ? "\n" : "\r\n");
        string Field(string text) => quotesAll || text.Contains('"') ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
        return string.Concat(rows.Select(row => string.Join(separator, row.Select(Field)) + end));
    }

    private sealed record Column(string Name, string Text);
}

using System.Text;
using System.Text.Json;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>
/// Side tables, histories, lists and tables give the same content in every spelling that data may have.
/// </summary>
public sealed class SpellingPropertyTests : IDisposable
{
    private const int Trials = 60;

    private static readonly string[] Ids = [.. Enumerable.Range(0, 12).Select(k => $"Zoë {k}, the")];
    private static readonly ExpectedIds Items = new(areItems: true, new(Ids), ["user", "item", "rating"]);

    private readonly TempFolder _folder = new();
    private readonly Random _random = new(29);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_side_table_gives_its_features_and_names() => ForEachSpelling(
        ["item", "title", "genre", "price"], k => [Ids[k], $"Film \"{k}\"", k % 2 == 0 ? "none" : "drama", k + 0.5],
        source =>
        {
            var table = FeatureTable.Read(source, null, Items);
            Assert.Equal(Ids, table.Ids);
            Assert.Equal(["drama", "none"], table.Blocks.Single(block => block.Name == "genre").Vocabulary);
            Assert.Equal(["0.5", "6.5", "11.5"], table.Blocks.Single(block => block.Name == "price").Vocabulary);
            Assert.Equal("Film \"3\"", NameTable.Read(source, null, Items)[Ids[3]]);
        });

    [Fact]
    public void A_history_gives_its_values_and_never_its_times() => ForEachSpelling(
        ["item", "timestamp", "rating"], k => [Ids[k], 1_717_425_491 + 977 * k, k % 5 + 0.5],
        source => Assert.Equal(
            Ids.Select((id, k) => new Observation("new", id, k % 5 + 0.5)),
            Observations.ReadHistories(source, null, Items).Cells));

    [Fact]
    public void A_list_gives_its_ids()
    {
        void Check(DataSource source) => Assert.Equal(Ids, IdList.Read(source, null, Items));
        ForEachSpelling(["reason", "item"], k => ["out of stock", Ids[k]], Check);
        ForEachSpelling(["item"], k => [Ids[k]], Check);
    }

    [Fact]
    public void A_table_gives_its_numbers_and_comes_back_filled() => ForEachSpelling(
        ["name", "x", "y"], k => [Ids[k], k == 3 ? "" : k + 0.25, 2.5 * k * k],
        source =>
        {
            var table = NumberTable.Read(source);
            var filled = NumberTable.Read(InputOf(Written(stream => table.Write(stream, (_, _) => 7.75))));
            Assert.Equal(["x", "y"], filled.ColumnLabels);
            Assert.Equal(Ids, filled.RowLabels);
            Assert.Equal((double.NaN, 7.75, 4.25, 302.5), (table[3, 0], filled[3, 0], filled[4, 0], filled[11, 1]));
        });

    private void ForEachSpelling(string[] names, Func<int, object[]> row, Action<DataSource> check)
    {
        object[][] body = [.. Enumerable.Range(0, Ids.Length).Select(row)];
        for (int trial = 0; trial < Trials; trial++)
        {
            string path = _folder.PathOf("file"), text = "a workbook";
            if (_random.Next(8) == 0)
            {
                Workbooks.Write(path = _folder.PathOf("book"), [names, .. body]);
            }
            else
            {
                text = _random.Next(6) > 0 ? Delimited([names, .. body]) : string.Join('\n', body.Select(cells =>
                    JsonSerializer.Serialize(names.Zip(cells).ToDictionary())));
                var encoding = new[] { Encoding.UTF8, Encoding.Unicode, Encoding.Latin1 }[_random.Next(3)];
                byte[] bytes = [.. encoding.GetPreamble(), .. encoding.GetBytes(text)];
                File.WriteAllBytes(path, _random.Next(4) == 0 ? Gzip(bytes) : bytes);
            }
            var error = Record.Exception(() => check(InputFile.Of(path)));
            Assert.True(error is null, $"{text}\n{error}");
        }
    }

    private string Delimited(object[][] rows)
    {
        char separator = ",\t;|"[_random.Next(4)];
        var (quotesAll, end) = (_random.Next(3) == 0, new[] { "\n", "\r\n", "\r" }[_random.Next(3)]);
        bool hasComma = separator == ';' && _random.Next(2) == 0;
        string Field(object cell) => FormattableString.Invariant($"{cell}") is var text && cell is double && hasComma
            ? text.Replace('.', ',')
            : quotesAll || text.AsSpan().ContainsAny('"', separator) ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
        return (_random.Next(4) == 0 ? "# Exported on Monday" + end : "")
            + string.Concat(rows.Select(cells => string.Join(separator, cells.Select(Field)) + end))
            + (_random.Next(4) == 0 ? end : "");
    }
}

using System.Text;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Tests.Input;
using Parquet;
using Parquet.Schema;
using Parquet.Serialization;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Cli;

/// <summary>JSON lines, partitioned folders, and the finer points of Parquet.</summary>
public sealed class DataLakeTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Json_lines_are_read_by_key()
    {
        const string Text = """
            // Exported today
            {"id":1,"user":{"id":"Zo\u00eb"},"item":7,"stars":4.5,"tags":[1,{"a":2}],"text":"cut \ud83d\nshort"}

            { "stars": "2", "item": " 8", "user": { "id": "Zoë" } }
            {"user":{"id":"NaN b"},"item":7,"stars":NaN}
            {"user":null,"item":7,"stars":1}
            """;
        var data = Read(Gzip(Encoding.UTF8.GetBytes(Text)));
        Assert.Equal(("Zoë 7 4.5|Zoë 8 2", 1, 1), (data.Show(), data.Source.Missing, data.Source.MissingIds));
        Assert.StartsWith("Row 4 of in has 'two'", Refusal(() => Read(Text.Replace("\"2\"", "\"two\""))));
    }

    [Theory]
    [InlineData("{\"user\":1,\"item\":2}\n{\"user\":1,\"it", "Line 2 of in is not one whole JSON object")]
    [InlineData("{\"user\":1,\"item\":2}{\"user\":1,\"item\":3}", "Line 1 of in is not one whole JSON object")]
    [InlineData("{'user': 1, 'item': two}", "Line 1 of in is not one whole JSON object")]
    [InlineData("[\n  {\"user\":1,\"item\":2}\n]", "jq -c")]
    public void Other_json_is_refused(string text, string message) =>
        Assert.Contains(message, Refusal(() => Read(text)));

    [Fact]
    public void Json_is_refused_past_its_limits_without_being_read_to_its_end()
    {
        static string Nested(int depth) =>
            $"{{\"user\":1,\"item\":2,\"x\":{new string('[', depth)}{new string(']', depth)}}}";
        Assert.Equal(1, Read(Nested(Limits.JsonDepth - 1)).Count);
        Assert.Contains("limit of 64 levels", Refusal(() => Read(Nested(Limits.JsonDepth))));
        Assert.Contains("limit of 64 levels", Refusal(() => Read(string.Concat(Enumerable.Repeat("{\"a\":", 99_999)))));
        Assert.Contains("10,000 different keys",
            Refusal(() => Read($"{{{string.Join(',', Enumerable.Range(0, 10_001).Select(k => $"\"{k}\":1"))}}}")));
        using var endless = new MemoryStream([.. "{\"a\":\""u8, .. Enumerable.Repeat((byte)'x', 40 << 20)]);
        Assert.Contains("16 MB", Refusal(() => Observations.Read(endless)));
        Assert.InRange(endless.Position, 0, 33 << 20);
    }

    [Theory]
    [InlineData("user,rating\n{0},{1}\n")]
    [InlineData("{{\"rating\":{1},\"user\":\"{0}\"}}\n")]
    public void The_keys_of_a_partitioned_folder_are_columns(string format)
    {
        void Write(string path, string user, int rating)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(_folder.PathOf(path)));
            _folder.Write(path, string.Format(null, format, user, rating));
        }
        Write("date=2024-01-01/item=a%2Fb/9f3c.txt", "ann", 4);
        Write("date=2024-01-02/item=c/e01a.txt", "ann", 2);
        Write("date=2024-01-02/item=__HIVE_DEFAULT_PARTITION__/77.txt", "bob", 1);
        var data = Observations.Read(_folder.Root, new() { TimeColumn = "auto" });

        Assert.Equal(("ann a/b 4|ann c 2", 1), (data.Show(), data.Source.MissingIds));
        Assert.Equal([1, 2], data.Cells.Select(cell => cell.Time.Value.Day));
        Assert.Equal("a/b ann 1|c ann 1", Observations.Read(_folder.Root, new() { Columns = "item,user" }).Show());
        Write("backup/77.txt", "bob", 1);
        Assert.Contains("key=value", Refusal(() => Observations.Read(_folder.Root)));
    }

    [Fact]
    public void Parts_with_columns_in_another_order_are_matched_by_name_or_refused()
    {
        _folder.Write("part-0", "{\"user\":\"a\",\"item\":\"b\"}");
        _folder.Write("part-1", "{\"item\":\"c\",\"user\":\"a\"}");
        Assert.Equal("a b 1|a c 1", Observations.Read(_folder.Root).Show());
        _folder.Write("part-1", "item,user\nc,a\n");
        Assert.Contains("unlike that of the first part", Refusal(() => Observations.Read(_folder.Root)));
    }

    [Fact]
    public async Task Parquet_is_decoded_only_in_the_columns_in_use()
    {
        string path = _folder.PathOf("a.parquet");
        await ParquetSerializer.SerializeAsync([new Sale { User = 1, Item = 2, Rating = 3 }], path);
        long start;
        await using (var reader = await ParquetReader.CreateAsync(path))
            start = reader.Metadata.RowGroups[0].Columns[^1].MetaData.DataPageOffset;
        byte[] bytes = File.ReadAllBytes(path);
        bytes.AsSpan((int)start, 8).Fill(0xFF);
        File.WriteAllBytes(path, bytes);

        Assert.Equal("1 2 3", Observations.ReadFrom(InputFile.Of(path)).Show());
        Assert.Contains("column 'Verified'",
            Refusal(() => Observations.ReadFrom(InputFile.Of(path), new() { Columns = "User,Item,Verified" })));
    }

    [Theory]
    [InlineData(DateTimeFormat.Date, "2024-01-02")]
    [InlineData(DateTimeFormat.DateAndTimeMicros, "2024-01-02T03:04:05.123456Z")]
    [InlineData(DateTimeFormat.Impala, "2024-01-02T03:04:05.123456")]
    public async Task Parquet_dates_are_in_iso_form_and_serve_as_times(DateTimeFormat format, string iso)
    {
        var time = new DateTime(2024, 1, 2, 3, 4, 5, 123, 456, DateTimeKind.Utc);
        DataField[] fields =
            [new DataField<int>("user"), new DataField<int>("item"), new DateTimeDataField("at", format)];
        string path = _folder.PathOf("a.parquet");
        await using (var file = File.Create(path))
        {
            await using var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), file);
            using var group = writer.CreateRowGroup();
            await group.WriteAsync<int>(fields[0], new[] { 1 });
            await group.WriteAsync<int>(fields[1], new[] { 2 });
            await group.WriteAsync<DateTime>(fields[2], new[] { time });
        }
        Assert.StartsWith(iso, Observations.ReadFrom(InputFile.Of(path), new() { Columns = "user,at" }).ColumnIds[0]);
        Assert.Equal(format == DateTimeFormat.Date ? time.Date : time,
            Observations.ReadFrom(InputFile.Of(path), new() { TimeColumn = "auto" }).Cells.Single()
                .Time.Value.UtcDateTime);
    }

    [Fact]
    public async Task A_tables_lists_and_structures_come_back_as_json()
    {
        string path = _folder.PathOf("a.parquet");
        Basket[] baskets =
        [
            new() { Size = 1, Tags = ["x", "é"], Sales = [new() { User = 1, Verified = true }, new() { Item = 2 }] },
            new() { Size = null, Tags = [], Sales = null },
        ];
        await ParquetSerializer.SerializeAsync(baskets, path);
        var table = NumberTable.Read(InputFile.Of(path));
        Assert.Equal("""
            Size,Tags,Sales
            1,[x,é],[{User:1,Item:0,Rating:0,Verified:true},{User:0,Item:2,Rating:0,Verified:false}]
            9,[],

            """, Encoding.UTF8.GetString(Written(to => table.Write(to, (_, _) => 9))).Replace("\"", ""));
    }

    public sealed class Sale
    {
        public int User { get; init; }

        public int Item { get; init; }

        public int Rating { get; init; }

        public bool Verified { get; init; }
    }

    public sealed class Basket
    {
        public int? Size { get; init; }

        public List<string> Tags { get; init; }

        public List<Sale> Sales { get; init; }
    }
}

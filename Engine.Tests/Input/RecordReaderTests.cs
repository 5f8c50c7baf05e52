using System.Globalization;
using GpuSaddle.Data;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>A program's own typed records are read as their text would be.</summary>
public class RecordReaderTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Typed_batches_give_what_their_text_gives(int threads)
    {
        var random = new Random(5);
        object[][] rows = [.. Enumerable.Range(0, 4000).Select(k => new object[]
        {
            k % 3 == 0 ? 5_000_000_000 + random.Next(900) : k / 4, random.Next(-5, 40),
            k == 1234 ? null : k % 2 == 0 ? random.Next(5000) / 1000f : random.NextSingle(),
        })];
        var options = new ReadOptions { Threads = threads, Duplicates = DuplicatePolicy.Mean };
        var typed = Observations.ReadFrom(DataSource.Of(new Rows(rows), "in"), options);
        var text = Read("user,item,rating\n" + string.Join('\n', rows.Select(row =>
            string.Join(',', row.Select(cell => Convert.ToString(cell, CultureInfo.InvariantCulture))))), options);
        Assert.Equal(text.Cells, typed.Cells);
        Assert.Equal(text.Source.Warnings, typed.Source.Warnings);
        Assert.Equal((4000, 1), (typed.Source.RowsRead, typed.Source.Missing));
    }

    [Fact]
    public void The_first_fault_is_raised_with_its_row_whichever_thread_meets_it()
    {
        object[][] rows = [.. Enumerable.Range(1, 3000)
            .Select(k => new object[] { k % 50, k % 70, k is 1500 or 1700 ? double.PositiveInfinity : 1.5 })];
        Assert.StartsWith("Row 1500 of in has 'Infinity'",
            Refusal(() => Observations.ReadFrom(DataSource.Of(new Rows(rows), "in"), new() { Threads = 4 })));
    }

    [Fact]
    public void A_format_is_found_inside_gzip_and_one_that_declines_leaves_the_file_whole()
    {
        string Cells(string text) =>
            Observations.ReadFrom(InputOf(Gzip(System.Text.Encoding.UTF8.GetBytes(text))).WithFormats(new Own()))
                .Show();
        Assert.Equal("a b 2", Cells("OWN!"));
        Assert.Equal("OWNER x 1", Cells("OWNER,x,1\n"));
    }

    private sealed class Own : IRecordFormat
    {
        public bool Recognises(ReadOnlySpan<byte> start) => start.StartsWith("OWN"u8);

        public RecordReader Open(Stream stream, string name, ReadOptions options) =>
            new StreamReader(stream).ReadToEnd() == "OWN!" ? new Rows([["a", "b", 2]]) : null;
    }

    private sealed class Rows(object[][] rows) : RecordReader
    {
        private int _next;

        public override string Format => "rows";

        public override IReadOnlyList<string> Names => ["user", "item", "rating"];

        public override int Read(RecordBatch batch)
        {
            int first = _next;
            for (; _next < Math.Min(rows.Length, first + 100); _next++)
            {
                foreach (var (column, cell) in rows[_next].Index())
                    batch[column]?.Add(cell);
            }
            return _next - first;
        }
    }
}

using System.Data;
using GpuSaddle.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>Cells that a program hands over one at a time.</summary>
public class StreamingTests
{
    [Fact]
    public void A_query_is_read_as_a_file_with_a_header_is()
    {
        var (customer, day) = (Guid.Parse("0f8fad5b-d9cb-469f-a165-70867728950e"), new DateTime(2024, 1, 31));
        using var orders = new DataTable();
        orders.Columns.AddRange(
        [
            new("OrderId", typeof(int)), new("Quantity", typeof(decimal)), new("ProductId", typeof(string)),
            new("CustomerId", typeof(Guid)), new("Placed", typeof(DateTime)),
        ]);
        orders.Rows.Add(1, 2.5m, "=a,\"b\"", customer, day);
        orders.Rows.Add(2, DBNull.Value, "c", customer, day);
        orders.Rows.Add(3, 1m, "c", DBNull.Value, day);
        using var reader = orders.CreateDataReader();
        var data = Observations.FromDataReader(reader, new() { TimeColumn = "auto" });

        Assert.Equal(new Observation($"{customer}", "=a,\"b\"", 2.5) { Time = new(day, TimeSpan.Zero) },
            data.Cells.Single());
        Assert.Equal((1, 1, false), (data.Source.Missing, data.Source.MissingIds, reader.IsClosed));
        Assert.Contains("no rows of data in the query", Refusal(() => Observations.FromDataReader(reader)));
    }

    [Fact]
    public void A_query_is_parsed_as_it_is_read()
    {
        using var orders = new DataTable();
        orders.Columns.AddRange([new("user"), new("item"), new("rating")]);
        for (int k = 0; k < 200_000; k++)
            orders.Rows.Add($"user {k / 9}", $"item {k % 9}", k == 30_000 ? "five" : "5");
        using var reader = orders.CreateDataReader();

        Assert.Contains("'five'", Refusal(() => Observations.FromDataReader(reader, new() { Threads = 1 })));
        Assert.True(reader.Read());
    }

    [Fact]
    public async Task Cells_may_arrive_asynchronously_with_their_first_weight_late()
    {
        var cells = Enumerable.Range(0, 70_000).Select(k => new Observation($"{k / 7}", $"{k % 7}", k, 1 + k / 69_999));
        Assert.True(cells.SequenceEqual((await Observations.FromAsync(cells.ToAsyncEnumerable())).Cells));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => Observations.FromAsync(cells.ToAsyncEnumerable(), null, new CancellationToken(canceled: true)));
    }

    /// <summary>The asynchronous sequence never waits, so that all the work stays on this thread.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_sequence_is_not_copied(bool isAsync)
    {
        const int Side = 1000;
        string[] ids = [.. Enumerable.Range(0, Side).Select(id => $"{id}")];
        var cells = Enumerable.Range(0, Side * Side).Select(k => new Observation(ids[k / Side], ids[k % Side], 1));
        long before = GC.GetAllocatedBytesForCurrentThread();
        var data = isAsync ? await Observations.FromAsync(cells.ToAsyncEnumerable()) : Observations.From(cells);
        Assert.Equal(Side * Side, data.Count);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 16 * Side * Side);
    }
}

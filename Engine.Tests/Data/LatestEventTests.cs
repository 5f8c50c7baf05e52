using GpuSaddle.Tests.Mpi;
using GpuSaddle.Tests.Order;

namespace GpuSaddle.Tests.Data;

public class LatestEventTests
{
    [Fact]
    public void The_last_event_is_held_out_and_leaves_no_trace_in_training()
    {
        var (train, test) = Events.InRows("ann: a b a c", "bob: b c b", "cy: d").WithRepeatsSummed().SplitByLast();

        Assert.Equal("ann:a=2 ann:b=1 bob:b=1 bob:c=1 cy:d=1", train.Listed());
        Assert.Equal("ann:c=1", test.Listed());
        Assert.Contains("Left out 1 row", Assert.Single(test.Source.Warnings));
        Assert.Equal(EventOrder.Rows, train.Times.Order);
    }

    [Fact]
    public void A_basket_is_held_out_whole_and_a_share_takes_more()
    {
        var baskets = Observations.FromEvents(
            [Events.At("ann", "c", 2), Events.At("ann", "a", 1), Events.At("ann", "b", 2), Events.At("bob", "a", 3)]);

        Assert.Equal("ann:b=1 ann:c=1", baskets.SplitByLast().Test.Listed());
        Assert.Equal("u:c=1 u:d=1 v:b=1", Events.InRows("u: a b c d", "v: a b").SplitByLast(0.5).Test.Listed());
        Assert.Contains("nothing to hold out", Refusal(() => Events.InRows("u: a").SplitByLast()));
        Assert.Contains("no times", Refusal(() => Events.InRows("u: a b").SplitByTime(0.5)));

        static string Refusal(Action split) => Assert.Throws<InputException>(split).Message;
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(4, 3)]
    public void A_few_far_dates_count_as_the_newest_of_the_rest_and_are_named(int far, int processes)
    {
        using var folder = new TempFolder();
        Observation[] log = Events.Shop(40, 0, 0, 0);
        DateTimeOffset wrong = new(2042, 2, 22, 0, 0, 0, TimeSpan.Zero);
        Observations[] Weighted(DateTimeOffset? date)
        {
            string text = log.Select((one, at) => at < far ? one with { Time = date } : one).Csv();
            string path = folder.Write("log.csv", text);
            return [.. ThreadWorld.Run(processes, job =>
                job.WithHalfLife(job.Read(path, new() { Order = EventOrder.Time }), TimeSpan.FromDays(30)))];
        }

        Observations[] spoiled = Weighted(wrong), mended = Weighted(log[^1].Time);

        Assert.Equal(Weights(mended), Weights(spoiled));
        Assert.Contains("2042-02-22", spoiled[0].Source.Warnings[^1]);
        Assert.Equal(spoiled[0].Source.Warnings.SkipLast(1), mended[0].Source.Warnings);

        static IEnumerable<double> Weights(Observations[] shares) =>
            shares.SelectMany(share => share.Cells).Select(cell => cell.Weight);
    }
}

using System.Globalization;
using GpuSaddle.Input;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Mpi;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

public sealed class TimeTests : IDisposable
{
    private static readonly ReadOptions Timed = new() { TimeColumn = "auto" };
    private static readonly DateTimeOffset Start = new(2024, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>In no order of time, with many repeats and ties.</summary>
    private static readonly Observation[] Log = Generate();

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("1706693400", "2024-01-31T09:30:00Z")]
    [InlineData("1706693400.25", "2024-01-31T09:30:00.25Z")]
    [InlineData("1706693400123", "2024-01-31T09:30:00.123Z")]
    [InlineData("1706693400123456", "2024-01-31T09:30:00.123456Z")]
    [InlineData("20240131", "2024-01-31T00:00:00Z")]
    [InlineData("20240131093000", "2024-01-31T09:30:00Z")]
    [InlineData("20240131T093000Z", "2024-01-31T09:30:00Z")]
    [InlineData("2024-01-31", "2024-01-31T00:00:00Z")]
    [InlineData("2024-01-31 09:30:00 UTC", "2024-01-31T09:30:00Z")]
    [InlineData("2024-01-31T11:30:00.5+02:00", "2024-01-31T09:30:00.5Z")]
    [InlineData("31/01/2024 9:30", "2024-01-31T09:30:00Z")]
    [InlineData("1/31/24 9:30 PM", "2024-01-31T21:30:00Z")]
    [InlineData("02.01.2024", "2024-01-02T00:00:00Z")]
    [InlineData("31 Jan 2024", "2024-01-31T00:00:00Z")]
    [InlineData("Wed Jan 31 09:30:00 +0000 2024", "2024-01-31T09:30:00Z")]
    public void Each_form_of_time_is_found_and_read(string field, string time)
    {
        var data = Read($"a,b,{field},4\na,c,{field},5\n", Timed);
        Assert.Equal(("a b 4|a c 5", "3"), (data.Show(), data.Source.TimeColumn));
        Assert.Equal(DateTimeOffset.Parse(time, CultureInfo.InvariantCulture), data.Cells.Last().Time);
    }

    [Theory]
    [InlineData("a,b,4\na,c,5", "auto", "no column that looks like times")]
    [InlineData("user,item,sent,paid\na,b,2024-01-01,2024-01-02", "auto", "several columns of times: sent, paid")]
    [InlineData("user,item,time\na,b,5", "when", "no column named 'when'")]
    [InlineData("user,item,time\na,b,5", "item", "cannot be the time as well")]
    [InlineData("user,item,time\na,b,2024-01-01\na,c,", "auto", "Line 3 of in has no time")]
    [InlineData("user,item,time\na,b,2024-01-01\na,c,2024-02-30", "3", "Line 3 of in has '2024-02-30', which is not")]
    [InlineData("user,item,time\na,b,1e300", "time", "which is not a time")]
    [InlineData("user,item,time\na,b,01/02/2024", "auto", "ReadOptions.DayFirst = true")]
    public void A_time_in_doubt_is_refused(string text, string column, string message) =>
        Assert.Contains(message, Refusal(() => Read(text, new() { TimeColumn = column })));

    [Fact]
    public void The_order_of_day_and_month_follows_the_option_or_the_other_rows()
    {
        static int Month(string more, bool? dayFirst) =>
            Read("a,b,01/02/2024\n" + more, Timed with { DayFirst = dayFirst }).Cells.First().Time.Value.Month;
        Assert.Equal([2, 1, 2, 1],
            [Month("", true), Month("", false), Month("a,c,13/02/2024", null), Month("a,c,02/13/2024", null)]);
    }

    [Fact]
    public void Times_are_read_only_on_request_and_the_latest_repeat_wins()
    {
        const string Text = "user,item,rating,time\na,b,1,30\na,b,2,10\na,c,3,20\n";
        Assert.Equal(("a b 2|a c 3", "a b 1|a c 3"), (Read(Text).Show(), Read(Text, Timed).Show()));
        Assert.Contains(Read(Text, Timed).Source.Warnings, warning => warning.Contains("1970"));
        Assert.Contains("have no times", Refusal(() => Read(Text).SplitByTime(0.5)));
        Assert.Contains("index 1", Refusal(() => Observations.From([Log[0], Log[1] with { Time = null }])));
        Assert.Contains("one time", Refusal(() => Read("a,b,2024-01-01\na,c,2024-01-01", Timed).SplitByTime(0.5)));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(DuplicatePolicy.Mean)]
    [InlineData(DuplicatePolicy.Sum)]
    public void Training_is_as_if_the_log_had_ended_at_the_cut(DuplicatePolicy? policy)
    {
        var data = Observations.From(Log, policy);
        var (train, test) = data.SplitByTime(0.2);
        var cut = new DateTimeOffset(test.Times.Earliest().Min(), TimeSpan.Zero);
        var past = Observations.From(Log.Where(cell => cell.Time < cut), policy);
        var seen = past.Cells.Select(cell => (cell.Row, cell.Column)).ToHashSet();
        var later = Log.Where(cell => cell.Time >= cut).ToLookup(cell => seen.Contains((cell.Row, cell.Column)));

        Assert.InRange(test.Count, 0.19 * data.Count, 0.21 * data.Count);
        Assert.Equal(Sorted(past), Sorted(train));
        Assert.Equal(Sorted(past.WithRepeatsSummed()), Sorted(train.WithRepeatsSummed()));
        Assert.Equal(Sorted(Observations.From(later[false], policy)), Sorted(test));
        Assert.StartsWith($"Left out {later[true].Count()} rows", test.Source.Warnings[^1]);
    }

    [Fact]
    public void Times_survive_a_random_split()
    {
        var train = Observations.From(Log).Split(0.3).Train;
        var kept = train.Cells.Select(cell => (cell.Row, cell.Column)).ToHashSet();
        var direct = Observations.From(Log.Where(cell => kept.Contains((cell.Row, cell.Column))));
        Assert.Equal(Sorted(direct.SplitByTime(0.5).Train), Sorted(train.SplitByTime(0.5).Train));
    }

    [Fact]
    public void A_half_life_halves_weights_and_keeps_their_mean()
    {
        var data = Observations.From(
        [
            new("a", "x", 1) { Time = Start.AddDays(20) }, new("a", "y", 1, 4) { Time = Start.AddDays(10) },
            new("a", "z", 1, 8) { Time = Start },
        ]);
        Assert.Equal([2.6, 5.2, 5.2], data.WithHalfLife(TimeSpan.FromDays(10)).Cells.Select(cell => cell.Weight));
        Assert.Equal([13, 0, 0], data.WithHalfLife(TimeSpan.FromSeconds(1)).Cells.Select(cell => cell.Weight));
        Assert.Contains("half-life", Refusal(() => data.WithHalfLife(TimeSpan.Zero)));
    }

    [Theory]
    [InlineData(3, 1500)]
    [InlineData(5, 3)]
    public void Processes_split_and_weigh_as_one_does(int size, int rows)
    {
        string path = Write(Log[..rows]);
        var halfLife = TimeSpan.FromDays(30);
        var (train, test) = Observations.Read(path, Timed).SplitByTime(0.2);
        var shares = ThreadWorld.Run(size, job =>
        {
            var (own, held) = job.SplitByTime(job.Read(path, Timed), 0.2);
            return (Train: job.WithHalfLife(own, halfLife), Test: held);
        });

        Assert.Equal(Sorted(train.WithHalfLife(halfLife)), Sorted([.. shares.Select(share => share.Train)]));
        Assert.Equal(Sorted(test), Sorted(shares[0].Test));
        Assert.Equal(test.Times.Earliest().Order(), shares[0].Test.Times.Earliest().Order());
    }

    [Fact]
    public void The_tool_holds_out_the_latest_and_weighs_the_rest()
    {
        string path = Write(Log);
        string[] fit = [path, "-o", _folder.PathOf("model.npz"), "--rank", "2", "--lambda", "3", "--threads", "1"];
        var run = ToolRun.Fit([.. fit, "--json", "--holdout", "0.2", "--holdout-by", "time", "--half-life", "30"]);
        var (train, test) = Observations.Read(path, Timed).SplitByTime(0.2);
        var options = new FitOptions { Rank = 2, Lambda = 3, Threads = 1, Device = TestDevice.Current };
        double rmse = MatrixCompletion.Fit(train.WithHalfLife(TimeSpan.FromDays(30)), options).Model.Evaluate(test)
            .Errors.Rmse;

        Assert.Equal(rmse, run.Succeeded().Json.GetProperty("test").GetProperty("rmse").GetDouble());
        Assert.Contains("time = when", run.Messages);
        Assert.Contains("Left out", run.Messages);
        string timeless = _folder.Write("test.csv", "user,item,rating\nu1,i1,3\n");
        ToolRun.Fit([.. fit, "--half-life", "30", "--time-column", "when", "--test", timeless]).Succeeded();
        ToolRun.Fit([.. fit, "--holdout-by", "time"]).Refused("only with --holdout");
        ToolRun.Fit([.. fit, "--half-life", "0"]).Refused("days above zero");
        ToolRun.Fit([.. fit, "--half-life", "9", "--absent-as-zero"]).Refused("no time");
        ToolRun.Fit([.. fit, "--day-first"]).Refused("only with a time column");
    }

    private static Observation[] Sorted(params Observations[] parts) =>
    [
        .. parts.SelectMany(part => part.Cells).Select(cell => cell with { Weight = Math.Round(cell.Weight, 9) })
            .OrderBy(cell => $"{cell.Row} {cell.Column}", StringComparer.Ordinal),
    ];

    private static Observation[] Generate()
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, 1500).Select(_ =>
            new Observation($"u{random.Next(40)}", $"i{random.Next(40)}", random.Next(1, 6), random.Next(1, 3))
            {
                Time = Start.AddDays(random.Next(300)),
            })];
    }

    private string Write(Observation[] log) => _folder.Write("log.csv", "user,item,rating,when\n"
        + string.Concat(log.Select(cell => $"{cell.Row},{cell.Column},{cell.Value},{cell.Time:O}\n")));
}

using System.CommandLine;
using System.Diagnostics;
using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>The data, the peers' binaries and the settings of one run of the comparisons.</summary>
internal sealed class Setup(ParseResult parsed)
{
    public const int Rank = 32;

    public static readonly Option<string>
        Ratings = Path("--ratings", "MovieLens 1M: a folder with train.tsv and test.tsv."),
        Small = Path("--small", "MovieLens 100K, likewise."),
        Clicks = Path("--clicks", "Gowalla, likewise."),
        Plays = Path("--plays", "Last.fm, likewise."),
        Large = Path("--10m", "The folder that 'generate 10m' wrote."),
        Huge = Path("--100m", "The folder that 'generate 100m' wrote."),
        Wide = Path("--wide", "A million users with five entries each, likewise."),
        Tool = Path("--tool", "The installed gpusaddle."),
        OldTool = Path("--old-tool", "The gpusaddle of an earlier release."),
        Python = Path("--python", "A Python that has the packages implicit and pandas."),
        MfTrain = Path("--mf-train", "LIBMF's mf-train."),
        LibmfLibrary = Path("--libmf", "LIBMF as a shared library."),
        CmfrecLibrary = Path("--cmfrec", "cmfrec as a shared library, in single precision."),
        Plot = Path("--plot", "The SVG file that receives test RMSE against time.");

    private static readonly Option<int>
        ThreadsOption = new("--threads") { Description = "For every contestant.", DefaultValueFactory = _ => 2 },
        TurnsOption = new("--turns") { Description = "Runs of each; the median counts.", DefaultValueFactory = _ => 5 };

    public static Option[] Options =>
    [
        Ratings, Small, Clicks, Plays, Large, Huge, Wide, Tool, OldTool, Python, MfTrain, LibmfLibrary,
        CmfrecLibrary, Plot, ThreadsOption, TurnsOption,
    ];

    public int Threads => parsed.GetValue(ThreadsOption);

    /// <summary>The defaults, on the CPU and on the same threads as the peers.</summary>
    public FitOptions FitOptions => new() { Threads = Threads, Device = ComputeDevice.Cpu };

    public Libmf Libmf => new(this[LibmfLibrary]);

    public Cmfrec Cmfrec => new(this[CmfrecLibrary]);

    public string this[Option<string> option] => System.IO.Path.GetFullPath(parsed.GetRequiredValue(option));

    public static double Seconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    public bool Has(Option<string> option) => parsed.GetValue(option) is not null;

    public string Train(Option<string> folder) => System.IO.Path.Combine(this[folder], "train.tsv");

    public string Test(Option<string> folder) => System.IO.Path.Combine(this[folder], "test.tsv");

    /// <summary>Runs the two in turns, so that a busy spell hits both, and keeps each one's median run.</summary>
    public (T First, T Second) InTurns<T>(Func<T> first, Func<T> second, Func<T, double> seconds)
    {
        (T First, T Second)[] turns = [.. Enumerable.Range(0, parsed.GetValue(TurnsOption))
            .Select(_ => (Alone(first), Alone(second)))];
        T Median(IEnumerable<T> runs) => runs.OrderBy(seconds).ElementAt(turns.Length / 2);
        return (Median(turns.Select(turn => turn.First)), Median(turns.Select(turn => turn.Second)));
    }

    public (double First, double Second) InTurns(Func<double> first, Func<double> second) =>
        InTurns(first, second, seconds => seconds);

    /// <summary>Waits out the last contestant's garbage and spinning threads.</summary>
    public static T Alone<T>(Func<T> contestant)
    {
        GC.Collect();
        Thread.Sleep(150);
        return contestant();
    }

    private static Option<string> Path(string name, string description) =>
        new(name) { Description = description, HelpName = "path" };
}

using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Hosting;

/// <summary>One of the processes that mpiexec started.</summary>
internal sealed class MpiSite(MpiJob job) : FitSite
{
    public override bool IsFirst => job.Index == 0;

    /// <summary>
    /// Does the work in every process, and ends MPI. The first hears of any failure and speaks for the job. The others
    /// are silent and get null, since a launcher that saw one of them fail would kill the first before it had spoken.
    /// </summary>
    public static T? Run<T>(Terminal terminal, Func<FitSite, Terminal, T?> work) where T : class
    {
        // Open MPI relays standard output through a pseudo-terminal, to which .NET would send its set-up codes.
        Environment.SetEnvironmentVariable("TERM", "dumb");
        using var job = MpiJob.Join();
        var site = new MpiSite(job);
        Terminal own = site.IsFirst ? terminal : new(Stream.Null, TextWriter.Null, false, terminal.Interrupts);
        try
        {
            return Library.Together(job, () => work(site, own));
        }
        catch (Exception) when (!site.IsFirst)
        {
            return null;
        }
    }

    public override Observations Read(string path, ReadOptions options) => job.ReadFrom(InputFile.Of(path), options);

    public override (Observations Train, Observations? Test)? Split(Observations data, double share, int seed)
    {
        var (train, test) = job.Split(data, share, seed);
        return Library.Sum(job, train.Count) > 0 && Library.Sum(job, test?.Count ?? 0) > 0 ? (train, test) : null;
    }

    public override (Observations Train, Observations? Test) SplitByTime(Observations data, double share) =>
        job.SplitByTime(data, share);

    public override (Observations Train, Observations? Test) SplitByLast(Observations data, double? share) =>
        job.SplitByLast(data, share);

    public override Observations WithHalfLife(Observations data, TimeSpan halfLife) => job.WithHalfLife(data, halfLife);

    public override FitResult? Fit(
        Observations data, FitOptions options, IProgress<Iteration>? progress, CancellationToken interrupted) =>
        job.Fit(data, options, progress, interrupted);
}

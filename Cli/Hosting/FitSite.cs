using GpuSaddle.Cli.Inputs;

namespace GpuSaddle.Cli.Hosting;

/// <summary>Where a fit runs. This class is the one process; <see cref="MpiSite"/> is one of many.</summary>
internal class FitSite
{
    /// <summary>Whether this process prints and writes. Only it gets the test cells and the model.</summary>
    public virtual bool IsFirst => true;

    public virtual Observations Read(string path, ReadOptions options) =>
        Observations.ReadFrom(InputFile.Of(path), options);

    /// <summary>The parts, or null if one of them would be empty.</summary>
    public virtual (Observations Train, Observations? Test)? Split(Observations data, double share, int seed) =>
        data.Split(share, seed) is ({ Count: > 0 }, { Count: > 0 }) parts ? parts : null;

    public virtual (Observations Train, Observations? Test) SplitByTime(Observations data, double share) =>
        data.SplitByTime(share);

    public virtual (Observations Train, Observations? Test) SplitByLast(Observations data, double? share) =>
        data.SplitByLast(share);

    public virtual Observations WithHalfLife(Observations data, TimeSpan halfLife) => data.WithHalfLife(halfLife);

    public virtual FitResult? Fit(
        Observations data, FitOptions options, IProgress<Iteration>? progress, CancellationToken interrupted) =>
        MatrixCompletion.Fit(data, options, progress, interrupted);
}

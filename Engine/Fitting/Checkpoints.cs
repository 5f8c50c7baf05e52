using System.Globalization;
using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Writes a fit's checkpoint from time to time, and reads it back for the same data and options.</summary>
internal sealed class Checkpoints(string path, FitContext context, Observations data)
{
    private const string StateArray = "checkpoint_state";
    private const string DataArray = "checkpoint_data";
    private const string OptionsArray = "checkpoint_options";

    private readonly string _data = Fingerprint(data, context.Team);
    private readonly string _options = Describe(context.Plan);
    private readonly TimeSpan _interval = context.Options.CheckpointInterval ?? TimeSpan.FromSeconds(30);
    private TimeSpan _written;

    public bool IsDue => context.Team.Max(context.Budget.Elapsed - _written >= _interval ? 1 : 0) > 0;

    /// <summary>Checks that the file can be written, and returns the state to resume from, if any.</summary>
    public Standing? Open()
    {
        if (context.Team.Index == 0)
            AtomicFile.CheckWritable(path);
        if (!context.Options.Resume)
            return null;
        if (File.Exists(path))
            return ModelReader.Read(Input.Of(path), Read);
        context.Warnings.Add($"There is no checkpoint {path} to resume from, so the fit started afresh.");
        return null;
    }

    public void Write(Standing standing)
    {
        var (share, lambda, (updates, isLast, loss), steps) = standing;
        if (share is not null && context.Gather(new(share.Parts with { Seen = null })) is { } model)
        {
            AtomicFile.Write(path, stream => ModelWriter.Write(stream, model, archive =>
            {
                archive.Add<double>(StateArray, [updates, isLast ? 1 : 0, loss, steps, lambda ?? -1]);
                archive.AddText(DataArray, _data);
                archive.AddText(OptionsArray, _options);
            }));
        }

        _written = context.Budget.Elapsed;
    }

    /// <summary>The options that shape the objective. Devices, threads, tolerances and limits may change.</summary>
    private static string Describe(FitPlan plan)
    {
        FitOptions o = plan.Options;
        return string.Create(CultureInfo.InvariantCulture,
            $"rank={o.Rank} auto-rank={o.AutoRank} lambda={o.Lambda} ridge-scaling={o.RidgeScaling} "
            + $"bias-lambda={o.BiasLambda} exact={o.Exact} biases={plan.Biases} method={o.Method} loss={o.Loss} "
            + $"huber-delta={o.HuberDelta} confidence={o.Confidence} seed={o.Seed}");
    }

    /// <summary>A sum of the entries' hashes, which depends neither on their order nor on who holds them.</summary>
    private static string Fingerprint(Observations data, Team team)
    {
        ulong sum = 0;
        foreach (var (entry, _, cell) in data.Hashes(salt: 0))
        {
            ulong value = StableHash.Mix(cell ^ BitConverter.DoubleToUInt64Bits(data.Values[entry]));
            sum += StableHash.Mix(value ^ BitConverter.DoubleToUInt64Bits(data.Weights?[entry] ?? 1));
        }

        // Halves, because a double adds them exactly.
        Span<double> halves = [sum >> 32, (uint)sum];
        team.Sum(halves);
        return (((ulong)halves[0] << 32) + (ulong)halves[1]).ToString("x16", CultureInfo.InvariantCulture);
    }

    private Standing Read(Model model, ArchiveReader archive)
    {
        if (!archive.Has(StateArray))
            throw new InputException($"{path} is a model, not a checkpoint. To start from it, use a warm start.");
        if (archive.ReadText(DataArray) != _data)
            throw MadeOtherwise("from other data. Remove it, or use it as a warm start");
        string[] differences = [.. archive.ReadText(OptionsArray).Split(' ').Except(_options.Split(' '))];
        if (differences.Length > 0)
        {
            var was = differences.Select(option => option.EndsWith('=') ? option + "default" : option);
            throw MadeOtherwise($"with other options ({string.Join(", ", was)}). Use those, or remove it");
        }

        Reals state = archive.ReadReals(StateArray, least: double.MinValue, 5);
        return new(model, state[4] < 0 ? null : state[4], new((int)state[0], state[1] > 0, state[2]), (int)state[3]);
    }

    private InputException MadeOtherwise(string how) => new($"The checkpoint {path} was made {how}.");
}

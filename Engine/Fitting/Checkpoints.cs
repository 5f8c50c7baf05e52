using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Models;

namespace GpuSaddle.Fitting;

/// <summary>Where a fit stands, whatever its device.</summary>
/// <param name="Model">This process's share of the point and the prior.</param>
/// <param name="Progress">The schedule's own part.</param>
internal sealed record Checkpoint(ModelParts Model, StoredProgress Progress);

/// <summary>Writes a fit's checkpoint, if it has one, and reads it back for the same data and options.</summary>
internal sealed class Checkpoints(FitContext context, Observations data)
{
    private const string KeysArray = "checkpoint_keys", ValuesArray = "checkpoint_values";
    private const string DataArray = "checkpoint_data", OptionsArray = "checkpoint_options";
    private const string Format1Array = "checkpoint_state";

    private readonly string? _path = context.Options.Checkpoint;
    private readonly string _data = context.Options.Checkpoint is null ? "" : Fingerprint.Of(data, context.Team);
    private readonly string _options = context.Options.Checkpoint is null ? "" : Fingerprint.Of(context.Options);
    private readonly TimeSpan _interval = context.Options.CheckpointInterval ?? TimeSpan.FromSeconds(30);
    private TimeSpan _written;

    /// <summary>Checks that the file can be written, and returns what to resume from, if anything.</summary>
    public Checkpoint? Open()
    {
        if (_path is not null && context.Team.Index == 0)
            AtomicFile.CheckWritable(_path);
        if (!context.Options.Resume)
            return null;
        if (File.Exists(_path))
            return ModelReader.Load(DataSource.Of(_path), Read);
        context.Warnings.Add($"There is no checkpoint {_path} to resume from, so the fit started afresh.");
        return null;
    }

    public void WriteIfDue(Func<Checkpoint> now)
    {
        if (_path is not null && context.Team.Any(context.Budget.Elapsed - _written >= _interval))
            Write(now);
    }

    public void Write(Func<Checkpoint> now)
    {
        if (_path is null)
            return;
        var (share, progress) = now();
        try
        {
            if (share.Join(context.Team) is { } model)
                AtomicFile.Write(_path, file => ModelWriter.Save(file, model, archive => Add(archive, progress)));
        }
        catch (InputException e) when (e.InnerException is IOException or UnauthorizedAccessException)
        {
            string warning = $"A checkpoint could not be written, and the fit went on without it. {e.Message}";
            if (!context.Warnings.Contains(warning))
                context.Warnings.Add(warning);
        }

        _written = context.Budget.Elapsed;
    }

    private void Add(ArchiveWriter archive, StoredProgress progress)
    {
        archive.AddText(KeysArray, string.Join(' ', progress.Keys));
        archive.Add<double>(ValuesArray, [.. progress.Values]);
        archive.AddText(DataArray, _data);
        archive.AddText(OptionsArray, _options);
    }

    private Checkpoint Read(ModelParts model, ArchiveReader archive)
    {
        if (!archive.Has(DataArray))
            throw new InputException($"{_path} is a model, not a checkpoint. To start from it, use a warm start.");
        if (archive.ReadText(DataArray) != _data)
            throw MadeOtherwise("from other data. Remove it, or use it as a warm start");
        var (differences, doubtful) = Fingerprint.Compare(archive.ReadText(OptionsArray), _options);
        if (differences.Length > 0)
        {
            var was = differences.Select(option => option.EndsWith('=') ? option + "default" : option);
            throw MadeOtherwise($"with other options ({string.Join(", ", was)}). Use those, or remove it");
        }

        if (doubtful.Length > 0)
        {
            context.Warnings.Add($"The checkpoint {_path} is from an earlier release, which read other features from "
                + "the table, or had another table. The fit goes on with the features as they are read now.");
        }

        return new(model, archive.Has(KeysArray) ? ReadProgress(archive) : ReadFormat1(archive));
    }

    private static StoredProgress ReadProgress(ArchiveReader archive)
    {
        string[] keys = archive.ReadText(KeysArray).Split(' ', StringSplitOptions.RemoveEmptyEntries);
        Reals values = archive.ReadReals(ValuesArray, least: double.MinValue, keys.Length);
        return StoredProgress.Of(keys.Select((key, index) => (key, (double?)values[index])));
    }

    /// <summary>Release 1.0 kept five numbers, whose meanings depended on whether the prior was learned.</summary>
    private StoredProgress ReadFormat1(ArchiveReader archive)
    {
        Reals state = archive.ReadReals(Format1Array, least: double.MinValue, 5);
        var (count, isLast, loss, steps, lambda) = (state[0], state[1], state[2], state[3], state[4]);
        if (context.Options.LearnsPrior)
        {
            double? errors = loss != 0 ? 2 * loss / context.Team.Sum(data.Count) : null;
            return new LearnedProgress((int)count, isLast > 0, (int)steps, errors).Store();
        }

        // The count is of the λs that were tried from the best one on, of which this one was the last.
        var best = (Math.ScaleB(lambda, Math.Max(0, (int)count - 1)), loss);
        int failures = isLast > 0 ? int.MaxValue : (int)count - 1;
        return count + isLast == 0 ? [] : new ValidatedProgress(lambda / 2, best, failures).Store();
    }

    private InputException MadeOtherwise(string how) => new($"The checkpoint {_path} was made {how}.");
}

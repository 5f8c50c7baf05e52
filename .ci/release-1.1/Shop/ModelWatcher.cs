namespace GpuSaddle.Samples;

/// <summary>A model, and when its file was written.</summary>
internal sealed record Loaded(Model Model, DateTime Version);

/// <summary>
/// Keeps the newest model that loads. A request reads <see cref="Current"/> once and ends on the model that it began
/// with, so a swap needs no lock.
/// </summary>
internal sealed partial class ModelWatcher(ShopFiles files, ILogger<ModelWatcher> log) : BackgroundService
{
    private volatile Loaded _current = Load(files.Model);

    public Loaded Current => _current;

    /// <summary>Polls, because a file watcher misses changes on network shares and mounted volumes.</summary>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        DateTime tried = _current.Version;
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            DateTime written = File.GetLastWriteTimeUtc(files.Model);
            if (written == tried)
                continue;
            tried = written;
            try
            {
                _current = Load(files.Model);
                Reloaded(written);
            }
            catch (InputException e)
            {
                KeptOld(e.Message);
            }
        }
    }

    private static Loaded Load(string path)
    {
        DateTime version = File.GetLastWriteTimeUtc(path);
        Model model = Model.Load(path);

        // The first query builds the model's indexes. No customer should wait for that.
        _ = model.Recommend(model.Rows.Ids[0]);
        _ = model.SimilarItems(model.Columns.Ids[0]);
        return new(model, version);
    }

    [LoggerMessage(LogLevel.Information, "Serving the model of {Version:O}.")]
    private partial void Reloaded(DateTime version);

    [LoggerMessage(LogLevel.Error, "Still serving the old model. {Reason}")]
    private partial void KeptOld(string reason);
}

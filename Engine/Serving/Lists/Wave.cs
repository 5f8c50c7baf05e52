namespace GpuSaddle.Serving;

/// <summary>
/// Some lists of a batch, in tiles. Other threads start on the tiles at once, while the caller still takes the lists
/// of the wave before, and the caller joins them when it wants these.
/// </summary>
internal sealed class Wave
{
    private readonly Recommendations[][] _tiles;
    private readonly Func<int, Recommendations[]> _work;
    private readonly CancellationToken _token;
    private readonly Task[] _others;
    private readonly string[] _warnings;
    private int _taken = -1;

    public Wave(int tiles, Func<int, Recommendations[]> work, int threads, string[] warnings, CancellationToken token)
    {
        (_tiles, _work, _warnings, _token) = (new Recommendations[tiles][], work, warnings, token);
        _others = [.. Enumerable.Range(0, Math.Min(threads, tiles) - 1).Select(_ => Task.Run(Work))];
    }

    /// <summary>The lists in order. The first carries the warnings.</summary>
    public IEnumerable<Recommendations> Finish()
    {
        Work();
        Task.WhenAll(_others).GetAwaiter().GetResult();
        _token.ThrowIfCancellationRequested();
        _tiles[0][0].Warnings = _warnings;
        return _tiles.SelectMany(tile => tile);
    }

    private void Work()
    {
        while (!_token.IsCancellationRequested && Interlocked.Increment(ref _taken) is var tile && tile < _tiles.Length)
            _tiles[tile] = _work(tile);
    }
}

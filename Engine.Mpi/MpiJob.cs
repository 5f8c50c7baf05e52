using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Mpi;

namespace GpuSaddle;

/// <summary>
/// The processes that <c>mpiexec</c> started, fitting one model together. Each owns a share of the rows, and all hold
/// every column.
/// </summary>
/// <remarks>
/// Every process makes the same calls in the same order, from one thread at a time. A call that fails in one process
/// throws in all of them, with the same message.
/// </remarks>
public sealed class MpiJob : IDisposable
{
    private readonly ICommunicator _world;
    private bool _hasLeft;

    internal MpiJob(ICommunicator world) => (_world, Team) = (world, new(world));

    /// <summary>This process's number, from zero: its rank, in MPI's words.</summary>
    public int Index => Team.Index;

    /// <summary>The number of processes.</summary>
    public int Size => Team.Size;

    internal MpiTeam Team { get; }

    /// <summary>Loads Open MPI or MPICH and starts it, which a process can do only once.</summary>
    /// <exception cref="InputException">No MPI library is installed, or it is not the launcher's.</exception>
    public static MpiJob Join() => new(new MpiWorld());

    /// <summary>
    /// Reads a file or a folder of part files, which must be the same for every process, and keeps this process's share
    /// of the rows. The share may be empty, and its <see cref="Observations.Source"/> describes the whole.
    /// </summary>
    /// <exception cref="InputException">The data cannot be read, or differs between the processes.</exception>
    public Observations Read(string path, ReadOptions? options = null) =>
        Together(() => ReadShare(DataSource.Of(path), options ?? new()));

    /// <summary>The same for any source of records, which every process must be able to read whole.</summary>
    /// <exception cref="InputException">The data cannot be read, or differs between the processes.</exception>
    public Observations ReadFrom(DataSource source, ReadOptions? options = null) =>
        Together(() => ReadShare(source ?? throw new ArgumentNullException(nameof(source)), options ?? new()));

    /// <summary>
    /// Sets aside the cells that <see cref="Observations.Split(double, int)"/> would in one process. Each process gets
    /// its share of the rest. The first gets all the test cells, and the others get null.
    /// </summary>
    /// <param name="observations">This process's share, from <see cref="Read(string, ReadOptions)"/>.</param>
    /// <param name="share">The part of the cells to set aside, such as 0.1.</param>
    /// <param name="seed">Chooses the cells.</param>
    public (Observations Train, Observations? Test) Split(Observations observations, double share, int seed = 0) =>
        Split(observations, () => observations.Split(share, seed, Team));

    /// <summary>
    /// Sets aside the cells that <see cref="Observations.SplitByTime(double)"/> would in one process. Each process gets
    /// its share of the rest. The first gets all the test cells, and the others get null.
    /// </summary>
    /// <param name="observations">This process's share, read with a <see cref="ReadOptions.TimeColumn"/>.</param>
    /// <param name="share">The part of the cells to set aside, such as 0.1.</param>
    public (Observations Train, Observations? Test) SplitByTime(Observations observations, double share) =>
        Split(observations, () => observations.SplitByTime(share, Team));

    /// <summary>The same for <see cref="Observations.SplitByLast(double?)"/>.</summary>
    /// <param name="observations">This process's share, read with a <see cref="ReadOptions.Order"/>.</param>
    /// <param name="share">Sets aside about this share of each row's events, where that is more than the last.</param>
    public (Observations Train, Observations? Test) SplitByLast(Observations observations, double? share = null) =>
        Split(observations, () => observations.SplitByLast(share, Team));

    /// <summary>Gives this process's cells the weights that one process would give them among all the cells.</summary>
    /// <param name="observations">This process's share, read with a <see cref="ReadOptions.TimeColumn"/>.</param>
    /// <param name="halfLife">As for <see cref="Observations.WithHalfLife(TimeSpan)"/>.</param>
    public Observations WithHalfLife(Observations observations, TimeSpan halfLife) => Together(() =>
    {
        CheckShare(observations);
        return observations.WithHalfLife(halfLife, Team);
    });

    /// <summary>Fits a model. The first process gets the whole of it, and the others get null.</summary>
    /// <param name="observations">This process's share, from <see cref="Read(string, ReadOptions)"/>.</param>
    /// <param name="options">How to fit. By default, processes divide their machine's processors and GPUs.</param>
    /// <param name="progress">Told of each iteration, in any process that gives one.</param>
    /// <param name="cancellationToken">Cancelled in any process, it ends the fit in all with the work so far.</param>
    /// <exception cref="InputException">The options, the data or a device cannot be used.</exception>
    public FitResult? Fit(
        Observations observations, FitOptions? options = null, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default) => Together(() =>
    {
        options ??= new();
        options = options with { Threads = options.Threads ?? Team.Threads };
        options.Validate();
        CheckShare(observations);
        if (options.KeepSeenItems)
            CheckRoomForSeenItems((long)Team.Sum(observations.Count));
        if (!Team.Agrees(options.Resume && File.Exists(options.Checkpoint) ? 1 : 0))
            throw new InputException($"Only some processes find {options.Checkpoint}. Put it where all can read it.");

        return MatrixCompletion.FitShare(observations, new(options, Team, progress, cancellationToken));
    });

    /// <summary>Waits for the other processes to leave too, and ends MPI. Their calls throw from now on.</summary>
    public void Dispose()
    {
        if (_hasLeft)
            return;
        _hasLeft = true;
        Team.RollCall.Leave();
        _world.Dispose();
    }

    internal T Together<T>(Func<T> work)
    {
        ObjectDisposedException.ThrowIf(_hasLeft, this);
        return Team.RollCall.Together(work);
    }

    private Observations ReadShare(DataSource input, ReadOptions options)
    {
        Observations share = Observations.ReadFrom(input, options with
        {
            Threads = options.Threads ?? Team.Threads,
            Team = Team,
        });
        return Team.Agrees(share.Source.RowsRead) && HasSameColumns(share) ? share : throw new InputException(
            $"The processes found different data in {input.Name}. Each must read the whole of it.");
    }

    private (Observations Train, Observations? Test) Split(
        Observations share, Func<(Observations Train, Observations Test)> split) => Together(() =>
    {
        CheckShare(share);
        var (train, test) = split();
        if (Team.Sum(test.Count) > Limits.Entries)
            throw new InputException("The cells set aside are too many for one process. Hold out a smaller share.");
        return (train, test.Join(Team));
    });

    private bool HasSameColumns(Observations share) =>
        Team.Agrees((uint)share.ColumnIds.Aggregate(0UL, (hash, id) => StableHash.Mix(hash ^ StableHash.Of(id))));

    /// <summary>A row that two processes held would be fitted twice, and spoil the model.</summary>
    private void CheckShare(Observations share)
    {
        ArgumentNullException.ThrowIfNull(share);
        if (!HasSameColumns(share) || !share.RowIds.All(id => Team.Owns(Encoding.UTF8.GetBytes(id))))
            throw new InputException("These observations are not this process's share. Get them from MpiJob.Read.");
    }

    /// <summary>Refuses now what would otherwise fail after all the work.</summary>
    private void CheckRoomForSeenItems(long entries)
    {
        if (Index == 0 && (entries > Limits.Entries || entries * sizeof(int) > HostMemory.Total / 2))
        {
            throw new InputException($"The model cannot list all {Wording.Number(entries)} seen items, as one process "
                + $"must hold it. Leave them out with {Setting.Fit(nameof(FitOptions.KeepSeenItems), false)}.");
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>What a matrix completion allocates, on its device and on the host, beside its observations.</summary>
internal static class MemoryNeeds
{
    // A search tries about ten settings, each for a fraction of a fit's steps.
    private const int SearchSolves = 3;

    // Sweeps hold only the point, until the last solve of a large model looks for a saddle with two more vectors.
    private const int SweepVectors = 3, LargeDimension = 1_000_000;

    // L-BFGS takes over from sweeps that miss the tolerance. A short run reaches the first, and a long one both.
    private const double LooseTolerance = 0.03, UsualTolerance = 1e-3;

    // A prior's mean and its coefficients. Beside L-BFGS their steps, and the preconditioner, count too.
    private const int MeanVectors = 2, MeanStepVectors = 3;

    // The totals, curvatures and scales that a device holds for each id, and the bytes of its counts on the host.
    private const int NumbersOfId = 8, BytesOfId = 8;

    // An index and a weight, in the table of neighbours or in the clicks that it is made from.
    private const int BytesOfLink = 8;

    // A search holds a few tables, but only the lists of its users' items.
    private const int TrialTables = 3, MostTrialLinks = 12_000_000;

    public static Workload WorkloadOf(FitOptions options, EncodedCells cells, int rank, Team team)
    {
        SparsePattern pattern = cells.Pattern;
        FitPlan plan = Planner.Resolve(options, cells.TeamEntries);
        long ids = (long)pattern.Rows + pattern.Columns;
        long dimension = ((long)team.Sum(pattern.Rows) + pattern.Columns) * (rank + (plan.HasBiases ? 1 : 0));
        int vectors = VectorsOf(options, cells.TeamEntries, dimension);
        bool sweeps = Sweeps(options);
        int entryArrays = 1 + (cells.IsWeighted || plan is ValidatedPlan ? 1 : 0) + (sweeps && !plan.AutoRank ? 0 : 1);

        // The largest share decides whether a GPU is worth starting, so that all processes decide alike.
        long entries = (long)team.Max(pattern.Entries), extra = ids * (NumbersOfId + (options.Exact ? rank * rank : 0));
        return new(pattern.Rows, pattern.Columns, entries, rank, vectors, entryArrays, extra, team.LocalIndex)
        {
            Kind = !sweeps ? WorkKind.General : cells.Loss.CountsEveryCell ? WorkKind.Clicks : WorkKind.Ratings,
            Solves = plan is ValidatedPlan or ClickPlan { ValidatesAny: true } ? SearchSolves : 1,
        };
    }

    /// <summary>The most vectors of the model's size that a fit of this size holds at once.</summary>
    public static int VectorsOf(FitOptions options, long entries, long dimension)
    {
        FitPlan plan = Planner.Resolve(options, entries);
        bool hasMean = plan is LearnedPlan
            && (options.UsePattern || (options.UserFeatures ?? options.ItemFeatures) is not null);
        double reached = plan.HalfSweeps(dimension) > plan.HalfSweeps(0) ? UsualTolerance : LooseTolerance;
        if (Sweeps(options) && dimension > LargeDimension && plan.Tolerance >= reached)
            return SweepVectors + (hasMean ? MeanVectors : 0);

        // Schedules that do not sweep keep up to two vectors of their own.
        return LbfgsHistory.VectorsInSolve(plan.Memory(dimension))
            + (hasMean ? MeanVectors + MeanStepVectors : 0) + (Sweeps(options) ? 0 : 2);
    }

    /// <summary>What a back end takes of the host's memory. The CPU's holds the entries by column too.</summary>
    public static long OfBackend<T>(IBackend<T> backend, Workload work) where T : unmanaged, IFloatingPointIeee754<T> =>
        backend.Name != DeviceKinds.Cpu ? 0 : (work.Entries * sizeof(int))
            + ((work.Numbers(backend.Stride(work.Rank)) + (work.Entries * work.EntryArrays)) * Unsafe.SizeOf<T>());

    /// <summary>The most bytes that the host holds at once: during the last solve, or with the model made.</summary>
    public static long OnHost<T>(FitOptions options, EncodedCells cells, IBackend<T> backend, Workload work)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long ids = (long)work.Rows + work.Columns, bytesOfFactors = (work.Rank + 1L) * Unsafe.SizeOf<T>();
        bool isCpu = backend.Name == DeviceKinds.Cpu;

        // A checkpoint is a copy of the model, and so is the snapshot that is kept in case a GPU fails.
        long model = ids * bytesOfFactors, copies = (options.Checkpoint is null ? 0 : model) + (isCpu ? 0 : 2 * model);
        Workload solved = work with { Vectors = options.LearnsPrior && options.UsePattern ? 1 + MeanVectors : 1 };
        long finished = OfBackend(backend, solved) + model + Neighbours(options, cells);

        // Trials leave behind some copies of the items' factors, and the CPU may borrow the values as they are.
        long trials = work is { Kind: WorkKind.Clicks, Solves: > 1 } ? 3 * work.Columns * bytesOfFactors : 0;
        long borrowed = isCpu && cells.Loss.MeasuresError && options.IsSingle ? work.Entries * sizeof(float) : 0;
        return Math.Max(OfBackend(backend, work), finished) + copies + trials + (ids * BytesOfId) - borrowed;
    }

    private static bool Sweeps(FitOptions options) =>
        options is { LossFunction.IsQuadratic: true, IsNoiseFree: false, Certify: false, Lambda: not 0 };

    /// <summary>The table at its fullest, and all the team's clicks by user and by item.</summary>
    private static long Neighbours(FitOptions options, EncodedCells cells)
    {
        if (options.NeighbourLimit == 0)
            return 0;
        long links = cells.Counts(Side.Columns).Sum(users =>
            Math.Min((long)users * Clicks.LongestPaired, Math.Min(options.NeighbourLimit, cells.Pattern.Columns)));
        links = Math.Max(links, Math.Min(TrialTables * links, MostTrialLinks));
        return (links + (cells.TeamEntries * (cells.Data.Weights is null ? 1 : 3))) * BytesOfLink;
    }
}

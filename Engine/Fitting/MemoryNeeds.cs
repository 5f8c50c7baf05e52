using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>What a matrix completion allocates, on its device and on the host, beside its observations.</summary>
internal static class MemoryNeeds
{
    // A search tries about this many settings, each for a part of a fit's steps.
    private const int SearchSolves = 3;

    public static Workload WorkloadOf(FitOptions options, EncodedCells cells, int rank, Team team)
    {
        SparsePattern pattern = cells.Pattern;
        FitPlan plan = Planner.Resolve(options, cells.TeamEntries);
        bool hasWeights = cells.IsWeighted || plan is ValidatedPlan;
        int entryArrays = 1 + (hasWeights ? 1 : 0) + (cells.Loss.MeasuresError ? 0 : 1);
        long rowGrams = options.Exact ? ((long)pattern.Rows + pattern.Columns) * rank * rank : 0;
        // The largest share decides whether a GPU is worth starting, so that all processes decide alike.
        long entries = (long)team.Max(pattern.Entries);
        return new(pattern.Rows, pattern.Columns, entries, rank, FitPlan.Vectors, entryArrays, rowGrams, team.LocalIndex)
        {
            Solves = plan is ValidatedPlan or ClickPlan { ValidatesAny: true } ? SearchSolves : 1,
        };
    }

    /// <summary>The bytes of the host's memory that a back end takes for this work.</summary>
    public static long OfBackend<T>(IBackend<T> backend, Workload work) where T : unmanaged, IFloatingPointIeee754<T> =>
        backend.Name != DeviceKinds.Cpu
            ? 0
            : (work.Numbers(backend.Stride(work.Rank)) * Unsafe.SizeOf<T>()) + (work.Entries * sizeof(int));

    /// <summary>The most bytes that the host holds at once: during the last solve, or with the model made.</summary>
    public static long OnHost<T>(FitOptions options, IBackend<T> backend, Workload work)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long model = ((long)work.Rows + work.Columns) * (work.Rank + 1) * Unsafe.SizeOf<T>();
        long table = (long)work.Columns * Math.Min(options.NeighbourLimit, work.Columns) * 8;
        return Math.Max(OfBackend(backend, work), OfBackend(backend, work with { Vectors = 2 }) + model + table);
    }

    /// <summary>How a fit under these options could need less.</summary>
    public static string Advice(FitOptions options, int rank)
    {
        static string Way(string words, string option, object value) => $"{words} ({Setting.Fit(option, value)})";
        string?[] ways =
        [
            rank > 1 ? Way("a lower rank", nameof(FitOptions.Rank), rank / 2) : null,
            options.NeighbourLimit > 0 ? Way("no item neighbours", nameof(FitOptions.Neighbours), 0) : null,
            options is { LearnsPrior: true, UsePattern: true }
                ? Way("no pattern", nameof(FitOptions.UsePattern), false)
                : null,
            options.IsSingle ? null : Way("single precision", nameof(FitOptions.Precision), Precision.Single),
        ];
        return $"It needs less with {string.Concat(ways.OfType<string>().Select(way => $"{way}, or "))}"
            + "fewer users and items, such as only those with several entries.";
    }
}

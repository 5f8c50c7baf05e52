using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Benchmarks;

/// <summary>
/// Times the top 10 of every user beside numpy, on the same model file and the same number of threads.
/// </summary>
internal static class RecommendCommand
{
    private const int Users = 135_000, Items = 4_600, Rank = 32, Top = 10, SeenPerUser = 100, Repeats = 3;

    // Both sides add the item biases, leave seen items out and sort the ten. Each prints the sum of the chosen items'
    // numbers, which can differ only by near-ties. numpy gets every thread for argpartition too, and its best
    // block size.
    private const string Numpy = """
        import sys, time, numpy as np
        from concurrent.futures import ThreadPoolExecutor
        m, top, threads = np.load(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
        U, V, bias, starts, seen = (
            m[name] for name in ("row_factors", "column_factors", "column_biases", "seen_indptr", "seen_indices"))
        Vt = np.ascontiguousarray(V.T)
        def best(first, block):
            scores = U[first:first + block] @ Vt
            np.subtract(-bias, scores, out=scores)
            s = starts[first:first + len(scores) + 1]
            scores[np.repeat(np.arange(len(scores)), np.diff(s)), seen[s[0]:s[-1]]] = np.inf
            items = np.argpartition(scores, top, axis=1)[:, :top]
            order = np.argsort(np.take_along_axis(scores, items, 1), axis=1)
            return int(np.take_along_axis(items, order, 1).sum())
        def run(block):
            start = time.perf_counter()
            with ThreadPoolExecutor(threads) as pool:
                total = sum(pool.map(lambda first: best(first, block), range(0, len(U), block)))
            return time.perf_counter() - start, block, total
        seconds, block, total = min(run(block) for block in (64, 256, 1024))
        print(f"numpy {np.__version__}: {seconds:.3f} s in blocks of {block} users, item sum {total}")
        """;

    public static Command Command()
    {
        var threads = new Option<int>("--threads") { DefaultValueFactory = _ => Environment.ProcessorCount };
        var python = new Option<string>("--python") { DefaultValueFactory = _ => "python3" };
        var command = new Command("recommend", $"Top {Top} of {Items} items for {Users} users, beside numpy.")
        {
            threads, python,
        };
        command.SetAction(parsed => Run(parsed.GetValue(threads), parsed.GetRequiredValue(python)));
        return command;
    }

    private static int Run(int threads, string python)
    {
        Model model = RandomModel(Users, Items);
        Console.WriteLine($"Top {Top} for {Users} users x {Items} items at rank {Rank}, on {threads} threads");
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        long before = Environment.WorkingSet;
        var runs = Enumerable.Range(0, Repeats).Select(_ => RecommendAll(model, threads)).ToArray();
        Console.WriteLine($"GpuSaddle: {runs.Min(run => run.Seconds):F3} s (first run {runs[0].Seconds:F3} s), "
            + $"item sum {runs[0].Sum}, {(runs.Max(run => run.Peak) - before) / 1e6:F0} MB resident beyond the model");

        string file = Path.GetTempFileName();
        try
        {
            model.Save(file);
            var start = new ProcessStartInfo(python, ["-c", Numpy, file, $"{Top}", $"{threads}"]);

            // The script runs a block on each thread, so BLAS must not start threads of its own.
            start.Environment["OMP_NUM_THREADS"] = start.Environment["OPENBLAS_NUM_THREADS"] = "1";
            using Process numpy = Process.Start(start)!;
            numpy.WaitForExit();
            return numpy.ExitCode;
        }
        finally
        {
            File.Delete(file);
        }
    }

    private static (double Seconds, long Sum, long Peak) RecommendAll(Model model, int threads)
    {
        long start = Stopwatch.GetTimestamp(), sum = 0, peak = 0;
        foreach (var (user, list) in model.RecommendAll(Top, new() { Threads = threads }).Index())
        {
            foreach (var (_, item) in list.Ranked)
                sum += item;
            if (user % 4096 == 0)
                peak = Math.Max(peak, Environment.WorkingSet);
        }
        return (Stopwatch.GetElapsedTime(start).TotalSeconds, sum, peak);
    }

    /// <summary>A model that no fit made, in which every user has seen some items.</summary>
    public static Model RandomModel(int users, int items)
    {
        int gap = items / SeenPerUser;
        var random = new Random(1);
        var seen = new SparsePattern(
            users, items, [.. Enumerable.Range(0, users + 1).Select(user => user * SeenPerUser)],
            [.. Enumerable.Range(0, users * SeenPerUser)
                .Select(entry => (entry % SeenPerUser * gap) + random.Next(gap))]);
        return new(new(Rank, Side(users), Side(items), LossFunction.For(Loss.Squared, 0), 3.5, 3.5, (1, 5), seen));

        ModelSide Side(int count) => new(
            new IdMap([.. Enumerable.Range(0, count).Select(id => id.ToString(CultureInfo.InvariantCulture))]),
            Numbers(count * Rank), Numbers(count), [.. Enumerable.Repeat(SeenPerUser, count)],
            new(new double[Rank], 0, default, null));

        Reals Numbers(int count) => new(Enumerable.Range(0, count).Select(_ => random.NextSingle() - 0.5f).ToArray());
    }
}

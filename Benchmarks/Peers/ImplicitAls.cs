using System.Globalization;

namespace GpuSaddle.Benchmarks.Peers;

/// <summary>The Python package implicit: its default ALS on the CPU, untuned.</summary>
internal static class ImplicitAls
{
    public const int Iterations = 15;

    private const string Program = """
        import os, sys, time
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        import numpy, pandas, scipy.sparse
        from implicit.als import AlternatingLeastSquares
        path, rank, iterations, threads = sys.argv[1], *map(int, sys.argv[2:])
        table = pandas.read_csv(path, sep="\t", header=None, usecols=[0, 1], dtype=numpy.int32)
        ids = tuple(pandas.factorize(table.pop(side))[0].astype(numpy.int32) for side in (0, 1))
        clicks = scipy.sparse.csr_matrix((numpy.ones(len(ids[0]), numpy.float32), ids))
        del table, ids
        model = AlternatingLeastSquares(rank, iterations=iterations, num_threads=threads, use_gpu=False)
        start = time.perf_counter()
        model.fit(clicks, show_progress=False)
        print(time.perf_counter() - start)
        """;

    /// <summary>The run's seconds are those of the fit alone, without its loading.</summary>
    public static ProgramRun Fit(string python, string path, int rank, int threads)
    {
        ProgramRun run = ProgramRun.Of(python, threads, "-c", Program, path, $"{rank}", $"{Iterations}", $"{threads}");
        return run with { Seconds = double.Parse(run.Output, CultureInfo.InvariantCulture) };
    }
}

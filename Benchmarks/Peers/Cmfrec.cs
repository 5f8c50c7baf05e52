using System.Diagnostics;
using System.Runtime.InteropServices;

namespace GpuSaddle.Benchmarks.Peers;

/// <summary>
/// cmfrec's alternating least squares with three conjugate-gradient steps, from a single-precision build.
/// </summary>
internal sealed class Cmfrec(string libraryPath)
{
    private const int Seed = 1, ConjugateGradientSteps = 3;

    private readonly nint _library = NativeLibrary.Load(libraryPath);

    // The C functions take no options structure. Each nint is an array for a feature that we leave off, and each byte
    // is a C bool.
    private delegate int FitRatings(
        float[] biasA, float[] biasB, float[] a, float[] b, nint c, nint d, nint ai, nint bi, byte implicitFeatures,
        byte reset, int seed, ref float mean, nint uMeans, nint iMeans, int m, int n, int k,
        int[] rows, int[] columns, float[] values, nint count, nint dense, nint weights,
        byte userBias, byte itemBias, byte centre, float lambda, nint lambdas, float l1, nint l1s,
        byte scaleLambda, byte scaleSide, byte scaleBias, nint scalingA, nint scalingB,
        nint u, int mU, int p, nint i, int nI, int q, nint uRows, nint uColumns, nint uValues, nint uCount,
        nint iRows, nint iColumns, nint iValues, nint iCount, byte zerosX, byte zerosU, byte zerosI,
        int kMain, int kUser, int kItem, float wMain, float wUser, float wItem, float wImplicit,
        int sweeps, int threads, byte verbose, byte signals, byte useCg, int cgSteps, byte precondition, byte cholesky,
        byte nonNegative, int cdSteps, byte nonNegativeC, byte nonNegativeD, byte precompute, byte includeAll,
        nint out1, nint out2, nint out3, nint out4, nint out5, nint out6, nint out7, nint out8, nint out9);

    private delegate int FitImplicit(
        float[] a, float[] b, nint c, nint d, byte reset, int seed, nint uMeans, nint iMeans, int m, int n, int k,
        int[] rows, int[] columns, float[] values, nint count, float lambda, nint lambdas, float l1, nint l1s,
        nint u, int mU, int p, nint i, int nI, int q, nint uRows, nint uColumns, nint uValues, nint uCount,
        nint iRows, nint iColumns, nint iValues, nint iCount, byte zerosU, byte zerosI,
        int kMain, int kUser, int kItem, float wMain, float wUser, float wItem, ref float wMultiplier,
        float alpha, byte adjustWeight, byte logTransform,
        int sweeps, int threads, byte verbose, byte signals, byte useCg, int cgSteps, byte precondition, byte cholesky,
        byte nonNegative, int cdSteps, byte nonNegativeC, byte nonNegativeD, byte precompute,
        nint out1, nint out2, nint out3, nint out4);

    /// <summary>Fits ratings with biases, under a ridge of λ times each row's or column's count.</summary>
    public Trained Train(Triples data, int rank, double lambda, int sweeps, int threads)
    {
        var fit = Function<FitRatings>("fit_collective_explicit_als");
        var factors = Zeros(data, rank);
        float[] rowBiases = new float[data.RowCount], columnBiases = new float[data.ColumnCount];
        float[] values = [.. data.Values];
        float mean = 0;
        double seconds = Time(() => fit(
            rowBiases, columnBiases, factors.U, factors.V, 0, 0, 0, 0, 0,
            1, Seed, ref mean, 0, 0, data.RowCount, data.ColumnCount, rank,
            data.Rows, data.Columns, values, data.Count, 0, 0,
            1, 1, 1, (float)lambda, 0, 0, 0,
            1, 0, 0, 0, 0,
            0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
            0, 0, 0, 0, 0, 0, 0,
            0, 0, 0, 1, 1, 1, 1,
            sweeps, threads, 0, 0, 1, ConjugateGradientSteps, 0, 0,
            0, 0, 0, 0, 0, 1,
            0, 0, 0, 0, 0, 0, 0, 0, 0));
        return new(seconds, (row, column) => mean + rowBiases.ElementAtOrDefault(row)
            + columnBiases.ElementAtOrDefault(column) + (factors.Dot(row, column) is var x and not double.NaN ? x : 0));
    }

    /// <summary>Minimises <see cref="Factorization.ImplicitObjective"/>.</summary>
    public (double Seconds, Factorization Factors) TrainImplicit(
        Triples data, int rank, double lambda, int sweeps, int threads)
    {
        var fit = Function<FitImplicit>("fit_collective_implicit_als");
        var factors = Zeros(data, rank);
        float multiplier = 1;
        double seconds = Time(() => fit(
            factors.U, factors.V, 0, 0, 1, Seed, 0, 0, data.RowCount, data.ColumnCount, rank,
            data.Rows, data.Columns, data.Values, data.Count, (float)lambda, 0, 0, 0,
            0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
            0, 0, 0, 0, 0, 0,
            0, 0, 0, 1, 1, 1, ref multiplier,
            1, 0, 0,
            sweeps, threads, 0, 0, 1, ConjugateGradientSteps, 0, 0,
            0, 0, 0, 0, 0,
            0, 0, 0, 0));
        return (seconds, factors);
    }

    private static Factorization Zeros(Triples data, int rank) =>
        new(rank, new float[data.RowCount * rank], new float[data.ColumnCount * rank]);

    private static double Time(Func<int> fit)
    {
        long start = Stopwatch.GetTimestamp();
        int status = fit();
        return status == 0
            ? Stopwatch.GetElapsedTime(start).TotalSeconds
            : throw new InvalidOperationException($"cmfrec failed with status {status}.");
    }

    private T Function<T>(string name) =>
        Marshal.GetDelegateForFunctionPointer<T>(NativeLibrary.GetExport(_library, name));
}

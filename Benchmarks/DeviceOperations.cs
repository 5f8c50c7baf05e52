using System.Diagnostics;
using GpuSaddle.Devices;
using GpuSaddle.Input;
using GpuSaddle.Kernels;

namespace GpuSaddle.Benchmarks;

/// <summary>
/// The time of one call, with the entries that it visits and the bytes that it touches, cached or not.
/// </summary>
internal sealed record DeviceTiming(string Name, double Seconds, long? Entries, long Bytes);

/// <summary>
/// Times a back end's operations. Every device is credited with the same bytes, so that rates compare.
/// </summary>
internal static class DeviceOperations
{
    private const int Vectors = 12, CopyLength = 1 << 26;

    /// <summary>The first timing is a plain copy, too large for any cache.</summary>
    public static IEnumerable<DeviceTiming> Measure(ComputeDevice device, SparsePattern pattern, int rank)
    {
        long entries = pattern.Entries, lines = (long)pattern.Rows + pattern.Columns, squares = lines * rank * rank;
        var work =
            new Workload(pattern.Rows, pattern.Columns, entries, rank, Vectors + 1, 2, (2L * CopyLength) + squares);
        using IBackend<float> backend =
            DeviceSelector.Open<float>(device, work, Environment.ProcessorCount, Console.Error.WriteLine);
        var layout = new Layout(pattern.Rows, pattern.Columns, rank, backend.Stride(rank), HasBiases: true);
        Factors<float>[] points = [.. Enumerable.Range(0, Vectors + 1).Select(Point)];
        (Factors<float> point, Factors<float> direction, Factors<float> result) =
            (points[0], points[1], points[Vectors]);
        Slice<float>[] vectors = [.. points[..Vectors].Select(factors => factors.All)];
        Slice<float> from = Ones(CopyLength), to = Ones(CopyLength), perEntry = Ones(entries), cholesky = Ones(squares);
        ISparse<float> cells = backend.Upload(pattern);
        ILossSum<float> loss = cells.Bind(default(SquaredLoss<float>), Ones(entries), default);
        var inverse = new SharedInverse<float>(
            Ones((rank + 1) * (rank + 1)), Ones(rank + 1), Ones(pattern.Rows), Ones(pattern.Rows));
        double[] matrix = new double[rank * rank], numbers = [.. Enumerable.Repeat(0.5, Vectors)];
        double[] list = [.. Enumerable.Repeat(1.0, rank + 1)];
        Slice<float> scales = Ones(Math.Max(pattern.Rows, pattern.Columns));
        long vector = lines * (rank + 1), left = (long)pattern.Rows * rank;

        yield return Time("Copy", 2L * CopyLength, () => backend.Combine(to, [from], [1]));
        yield return Pass("Sweep", 2, () =>
        {
            foreach (Side side in Sides.Both)
                loss.Sweep(side, result, new(new(list, list, scales, default), scales, list, 1), share: null);
        });
        yield return Pass("Gradient", 3, () => loss.Gradient(point, result));
        yield return Pass("Hessian product", 6, () => loss.HessianProduct(point, direction, result));
        yield return Pass("Line search", 2, () => loss.Line(point, direction));
        yield return Pass("Residuals", 1, () => loss.Slopes(point, perEntry));
        yield return Pass("Sample", 1, () => cells.Sample(point, direction, perEntry, accumulate: false));
        yield return Pass("Spread", 2, () => cells.Spread(perEntry, point, result));
        yield return Pass("Row Gram matrices", 2, () => cells.FactorRowGrams(point, 1, cholesky));
        yield return Time("Row solves", squares + (2 * vector), () => backend.SolveRows(result, point, cholesky));
        yield return Time("Precondition", 2 * left, () => backend.Precondition(result, point, Side.Rows, inverse));
        yield return Time("Gram", left, () => backend.Grams([new(point.U, point.U)], matrix));
        yield return Time("Multiply", 2 * left, () => backend.Multiply(result.U, point.U, matrix, accumulate: false));
        yield return Time(
            $"Combine {Vectors}", (Vectors + 1) * vector, () => backend.Combine(result.All, vectors, numbers));
        yield return Time($"Dots {Vectors}", (Vectors + 1) * vector, () => backend.Dots(result.All, vectors, numbers));
        yield return Time("Product", 3 * vector, () => backend.Product(result.All, point.All, direction.All));
        yield return Time(
            "Reciprocal", 2 * vector, () => backend.Reciprocal(result.All, point.All, 1, squareRoot: true));
        yield return Time("Randomize", left, () => backend.Randomize(result.U, 1));

        // An entry costs its index, its value, and some rows of factors.
        DeviceTiming Pass(string name, int rows, Action call) =>
            Time(name, entries * (2 + (rows * rank)), call) with { Entries = entries };

        DeviceTiming Time(string name, long touched, Action call)
        {
            // The fastest batch of half a second's worth. Reading one number waits for the device to finish.
            double best = double.MaxValue;
            long begun = Stopwatch.GetTimestamp();
            for (int calls = 1; calls <= 2 || Stopwatch.GetElapsedTime(begun).TotalSeconds < 0.5; calls++)
            {
                long start = Stopwatch.GetTimestamp();
                for (int i = 0; i < calls; i++)
                    call();
                backend.Read(from.Part(0, 1), [0]);
                best = Math.Min(best, Stopwatch.GetElapsedTime(start).TotalSeconds / calls);
            }
            return new(name, best, null, touched * sizeof(float));
        }

        Slice<float> Ones(long length)
        {
            Slice<float> slice = backend.Allocate(length).All;
            backend.Fill(slice, 1);
            return slice;
        }

        Factors<float> Point(int seed)
        {
            var factors = new Factors<float>(layout, backend.Allocate(layout.Length));
            backend.Randomize(factors.U, (ulong)seed);
            backend.Randomize(factors.V, (ulong)(seed + Vectors + 1));
            return factors;
        }
    }
}

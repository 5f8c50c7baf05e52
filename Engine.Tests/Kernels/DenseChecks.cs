using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;

namespace GpuSaddle.Tests.Kernels;

/// <summary>Each operation of <see cref="IBackend{T}"/> beside its definition in plain loops.</summary>
internal static class DenseChecks
{
    public static double Sum(int count, Func<int, double> term)
    {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += term(i);
        return sum;
    }

    public static void Vectors<T>(Bench<T> bench, int length) where T : unmanaged, IFloatingPointIeee754<T>
    {
        IBackend<T> backend = bench.Backend;
        Slice<T> whole = backend.Allocate(length + 5).All;
        backend.Fill(whole.Part(3, length), 2.5);
        bench.Same("Fill", [0, 0, 0, .. Enumerable.Repeat(2.5, length), 0, 0], whole);

        foreach (int count in (int[])[1, 3, IBackend<T>.MaxVectors])
        {
            Held<T>[] vectors = [.. Enumerable.Range(0, count).Select(_ => bench.Vector(length))];
            Slice<T>[] slices = [.. vectors.Select(vector => vector.Slice)];
            double[] dots = bench.Draw(count), coefficients = bench.Draw(count);
            backend.Dots(slices[0], slices, dots);
            bench.Same("Dots", [.. vectors.Select(v => Sum(length, i => v.Host[i] * vectors[0].Host[i]))], dots);
            backend.Combine(slices[^1], slices, coefficients);
            bench.Same(
                "Combine",
                Enumerable.Range(0, length).Select(i => Sum(count, k => coefficients[k] * vectors[k].Host[i])),
                slices[^1]);
        }

        Held<T> a = bench.Vector(length), b = bench.Vector(length);
        backend.Product(a.Slice, a.Slice, b.Slice);
        bench.Same("Product", a.Host.Zip(b.Host, (x, y) => x * y), a.Slice);
        Held<T> mixed = bench.Put([.. b.Host.Select((x, i) => (i % 7) switch { 3 => 0, 5 => double.NaN, _ => x })]);
        backend.Reciprocal(a.Slice, mixed.Slice, 3, squareRoot: false);
        bench.Same("Reciprocal", mixed.Host.Select(x => x > 0 ? 3 / x : 0), a.Slice);
        backend.Reciprocal(mixed.Slice, mixed.Slice, 3, squareRoot: true);
        bench.Same("Reciprocal root", mixed.Host.Select(x => x > 0 ? 3 / Math.Sqrt(x) : 0), mixed.Slice);
    }

    public static void Matrices<T>(Bench<T> bench, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int rows, int rank) = (shape.Rows, shape.Rank);
        (Block<T> a, double[] hostA) = bench.Matrix(rows, rank);
        (Block<T> odd, double[] hostOdd) = bench.Matrix(rows, 3, stride: 5);
        Held<T> weights = bench.Vector(rows);

        double[] grams = bench.Draw((rank + 3 + 1) * rank);
        bench.Backend.Grams([new(a, a), new(odd, a, weights.Slice), new(weights.Slice.AsColumn(), a)], grams);
        bench.Same(
            "Grams",
            [
                .. Gram(rank, (i, j) => hostA[(i * a.Stride) + j]),
                .. Gram(3, (i, j) => weights.Host[i] * hostOdd[(i * 5) + j]),
                .. Gram(1, (i, _) => weights.Host[i]),
            ],
            grams);

        (Block<T> target, double[] expected) = bench.Matrix(rows, rank);
        Multiply(a, hostA, accumulate: false);
        Multiply(odd, hostOdd, accumulate: true);

        // GPUs take their logarithms and cosines roughly.
        bench.Backend.Randomize(target, ulong.MaxValue - 5);
        double[] normal = [.. expected.Select((_, at) => at % target.Stride < rank
            ? (double)Gaussian.At(ulong.MaxValue - 5, (at / target.Stride * rank) + (at % target.Stride))
            : 0)];
        bench.Same("Randomize", normal, bench.Read(target.Data), tolerance: 1e-3);

        IEnumerable<double> Gram(int width, Func<int, int, double> left) =>
            from j in Enumerable.Range(0, width)
            from k in Enumerable.Range(0, rank)
            select Sum(rows, i => left(i, j) * hostA[(i * a.Stride) + k]);

        void Multiply(Block<T> source, double[] host, bool accumulate)
        {
            double[] matrix = bench.Draw(source.Width * rank);
            bench.Backend.Multiply(target, source, matrix, accumulate);
            for (int i = 0; i < rows; i++)
            {
                for (int k = 0; k < rank; k++)
                {
                    ref double cell = ref expected[(i * target.Stride) + k];
                    cell = (accumulate ? cell : 0)
                        + Sum(source.Width, j => host[(i * source.Stride) + j] * matrix[(j * rank) + k]);
                }
            }
            bench.Same("Multiply", expected, target.Data);
        }
    }

    public static void Preconditioner<T>(Bench<T> bench, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
    {
        HeldPoint<T> source = bench.Point(shape), target = bench.Point(shape);
        int order = source.Width;
        foreach (Side side in Enum.GetValues<Side>())
        {
            // Line 1 has neither a count nor a shift, so its eigenvalues are all zero.
            int lines = source.Layout.Count(side);
            Held<T> basis = bench.Vector(order * order), spectrum = bench.Vector(order, 0.5, 2);
            Held<T> counts = bench.Put([.. bench.Draw(lines, 1, 3).Select((count, i) => i == 1 ? 0 : count)]);
            Held<T> shifts = bench.Put([.. counts.Host.Select(count => count / 4)]);
            bench.Backend.Precondition(
                target.Factors, source.Factors, side, new(basis.Slice, spectrum.Slice, counts.Slice, shifts.Slice));
            for (int i = 0; i < lines; i++)
            {
                double[] divided = [.. spectrum.Host.Select((value, k) => i == 1
                    ? 0
                    : Sum(order, j => basis.Host[(j * order) + k] * source.At(side, i, j))
                        / ((counts.Host[i] * value) + shifts.Host[i]))];
                for (int j = 0; j < order; j++)
                    target.At(side, i, j) = Sum(order, k => basis.Host[(j * order) + k] * divided[k]);
            }
            bench.Same("Precondition", target);
        }
    }
}

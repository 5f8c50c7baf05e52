using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Devices;

/// <summary>
/// Runs the operations of a kind of work on a small problem, on a device and on the CPU, and compares the numbers. It
/// takes the work's rank, and so compiles the kernels that the work will use.
/// </summary>
internal static class SelfCheck
{
    /// <summary>The highest rank that has kernels of its own.</summary>
    public const int MostRank = 128;

    // With a row and a column that are longer than a segment.
    private const int Rows = 270, Columns = 290;

    /// <summary>What went wrong, as a sentence; null when nothing did.</summary>
    public static string? Fault<T>(
        Func<IBackend<T>> open, Func<ScoredItems, IDeviceCatalogue> openCatalogue, WorkKind kind, int rank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            if (kind == WorkKind.Lists)
                return RanksRightly(openCatalogue) ? null : Failed("its top-N lists are wrong");
            using IBackend<T> host = SimdBackend.Create<T>(threads: 1), device = open();
            var results = Exercise(host, kind, rank).Zip(Exercise(device, kind, rank));
            foreach (var ((name, expected), (_, actual)) in results)
            {
                double allowed = (typeof(T) == typeof(float) ? 1e-3 : 1e-8) * expected.Max(Math.Abs);
                if (!expected.Zip(actual, (a, b) => Math.Abs(a - b) <= allowed).All(close => close))
                    return Failed($"its {name} differs from the CPU's");
            }
            return null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // Drivers and ILGPU's compiler fail with exceptions of many types.
            return Failed(Failure.ReasonOf(error));
        }
    }

    private static string Failed(string reason) => $"It failed its self-check: {reason}.";

    /// <summary>The numbers are small integers, so every score is exact and many are tied.</summary>
    private static bool RanksRightly(Func<ScoredItems, IDeviceCatalogue> open)
    {
        const int Count = 7;
        static double[] Vector(int index) =>
            [.. Enumerable.Range(0, 5).Select(k => (Gaussian.Hash((ulong)index, k) % 7) - 3.0)];
        // The last item is the last to be left out, and would lead every list.
        static double Bias(int item) => item == Columns - 1 ? 99 : item % 3;
        static double Score(int query, int item) =>
            Bias(item) + Vector(Columns + query).Zip(Vector(item), (a, b) => a * b).Sum();

        using IDeviceCatalogue catalogue = open(new(Columns, 5, (item, to) => Vector(item).CopyTo(to), Bias));
        int[] odd = [.. Enumerable.Range(0, Columns / 2).Select(half => (2 * half) + 1)];
        ScoreQuery[] queries =
            [.. Enumerable.Range(0, 6).Select(query => new ScoreQuery(Vector(Columns + query), odd))];
        return catalogue.Search(queries, Count).Index().All(list => list.Item.Select(best => best.Index).SequenceEqual(
            Enumerable.Range(0, Columns).Except(odd).OrderByDescending(item => Score(list.Index, item)).Take(Count)));
    }

    private static IEnumerable<(string Name, double[] Numbers)> Exercise<T>(
        IBackend<T> backend, WorkKind kind, int rank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var layout = new Layout(Rows, Columns, rank, backend.Stride(rank), HasBiases: true);
        SparsePattern pattern = Pattern();
        ulong seed = 0;
        Factors<T> point = Point(), direction = Point(), result = Point();
        Slice<T> weights = Uniform(pattern.Entries), perEntry = Uniform(pattern.Entries);
        ISparse<T> cells = backend.Upload(pattern);

        double[] ones = [.. Enumerable.Repeat(1.0, rank + 1)];
        foreach (WorkKind sweeps in kind == WorkKind.General ? [WorkKind.Ratings, WorkKind.Clicks] : (WorkKind[])[kind])
        {
            string name = sweeps == WorkKind.Ratings ? "squared loss" : "implicit loss";
            using ILossSum<T> quadratic = sweeps == WorkKind.Ratings
                ? cells.Bind(default(SquaredLoss<T>), perEntry, default)
                : cells.Bind(new ImplicitLoss<T>(T.One + T.One), perEntry, default);
            quadratic.Gradient(point, result);
            yield return (name, Read(result));
            backend.Combine(result.All, [point.All], [1]);
            foreach (Side side in Enum.GetValues<Side>())
            {
                Slice<T> scales = Uniform(layout.Count(side));
                SweepSums swept =
                    quadratic.Sweep(side, result, new(new(ones, ones, scales, direction[side]), scales, ones, 1), null);
                yield return ($"sweep of the {name}", [swept.Loss, swept.Penalty, swept.Decrease]);
            }
            yield return ($"sweep of the {name}", Read(result));
        }
        cells.Spread(perEntry, point, result);
        backend.Combine(result.All, [result.All, point.All], [0.5, -2]);
        yield return ("sparse product", Read(result));

        double[] dots = new double[2], gram = new double[rank * rank];
        backend.Dots(point.All, [point.All, direction.All], dots);
        yield return ("dot product", dots);
        backend.Grams([new(point.U, direction.U)], gram);
        backend.Multiply(result.V, point.V, gram, accumulate: false);
        yield return ("matrix product", Read(result));

        // Only a starting point depends on these, and GPUs take rough logarithms, so their spread is all that is
        // compared.
        backend.Randomize(direction.U, seed);
        backend.Dots(direction.U.Data, [direction.U.Data], dots.AsSpan(0, 1));
        yield return ("random start", [Math.Round(dots[0] / (Rows * rank), 1)]);
        if (kind != WorkKind.General)
            yield break;

        // The logistic loss takes an exponential and a logarithm, which each driver supplies in its own way.
        ILossSum<T> loss = cells.Bind(default(LogisticLoss<T>), Uniform(pattern.Entries), weights);
        direction = Point();
        PassSums sums = loss.Gradient(point, result);
        yield return ("gradient", Read(result));
        yield return ("loss", [sums.Loss, sums.SquaredSlopes]);
        loss.HessianProduct(point, direction, result);
        yield return ("Hessian product", Read(result));
        Quartic line = loss.Line(point, direction);
        yield return ("line search", [line.C1, line.C2, line.C3, line.C4]);

        cells.Sample(point, direction, perEntry, accumulate: true);
        backend.Product(perEntry, perEntry, weights);
        backend.Reciprocal(perEntry, perEntry, 1, squareRoot: true);
        cells.Spread(perEntry, point, result);
        yield return ("sampled product", Read(result));

        int order = rank + 1;
        var inverse = new SharedInverse<T>(Uniform(order * order), Uniform(order), Uniform(Columns), Uniform(Columns));
        backend.Precondition(result, point, Side.Columns, inverse);
        yield return ("preconditioner", Read(result));
        Slice<T> cholesky = backend.Allocate((Rows + Columns) * rank * rank).All;
        cells.FactorRowGrams(point, 1, cholesky);
        backend.SolveRows(result, direction, cholesky);
        yield return ("Cholesky solve", Read(result));

        Slice<T> Uniform(int length)
        {
            Slice<T> slice = backend.Allocate(length).All;
            Draw(slice);
            return slice;
        }

        void Draw(Slice<T> slice)
        {
            seed++;
            backend.Write(slice, [.. Enumerable.Range(0, (int)slice.Length)
                .Select(i => T.CreateChecked(0.02 + (Gaussian.Hash(seed, i) % 256 / 1024.0)))]);
        }

        Factors<T> Point()
        {
            // Multiplying by the identity lays the same numbers out in whatever stride the back end has.
            double[] identity = [.. Enumerable.Range(0, rank * rank).Select(i => i % (rank + 1) == 0 ? 1.0 : 0)];
            var factors = new Factors<T>(layout, backend.Allocate(layout.Length));
            foreach (Side side in Enum.GetValues<Side>())
            {
                int count = layout.Count(side);
                backend.Multiply(factors.Matrix(side), new(Uniform(count * rank), count, rank, rank), identity, false);
                Draw(factors.Biases(side));
            }
            return factors;
        }

        double[] Read(Factors<T> factors)
        {
            var all = new T[layout.Length];
            backend.Read(factors.All, all);
            return
            [
                .. from side in Enum.GetValues<Side>()
                   from row in Enumerable.Range(0, layout.Count(side))
                   from k in Enumerable.Range(0, rank + 1)
                   let at = k < rank ? layout.Start(side) + (row * layout.Stride) + k : layout.BiasStart(side) + row
                   select double.CreateChecked(all[at]),
            ];
        }
    }

    /// <summary>A full first row and first column, a thin scatter of other cells, and an empty last row.</summary>
    private static SparsePattern Pattern()
    {
        List<int> starts = [0], columns = [];
        for (int row = 0; row < Rows; row++)
        {
            if (row < Rows - 1)
                columns.AddRange(Enumerable.Range(0, Columns).Where(j => row == 0 || j == 0 || (row + j) % 97 == 0));
            starts.Add(columns.Count);
        }
        return new(Rows, Columns, [.. starts], [.. columns]);
    }
}

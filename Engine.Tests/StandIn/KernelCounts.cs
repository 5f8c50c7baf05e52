using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Scoring;
using ILGPU.Runtime;

namespace GpuSaddle.Tests.StandIn;

/// <summary>One launch's counts.</summary>
internal sealed record KernelCount(string Kernel, Counts Counts);

/// <summary>An operation's launches, and the number of things that it worked on: entries, rows or scores.</summary>
internal sealed record OperationCount(string Unit, long Units, KernelCount[] Launches)
{
    public double Instructions => Launches.Sum(launch => launch.Counts.Instructions) / (double)Units;

    public double Sectors => Launches.Sum(launch => launch.Counts.Sectors) / (double)Units;
}

/// <summary>A device on the stand-in driver that counts what each kernel of each heavy operation does.</summary>
internal sealed class KernelCounts(Accelerator accelerator, StandInDriver driver) : IlgpuDevice(accelerator)
{
    private readonly List<KernelCount> _launches = [];

    /// <summary>Each cell is present with the same chance.</summary>
    public static SparsePattern Scattered(int rows, int columns, int entriesPerRow)
    {
        List<int> starts = [0], indices = [];
        for (int row = 0; row < rows; row++)
        {
            indices.AddRange(Enumerable.Range(0, columns)
                .Where(column => Gaussian.Hash((ulong)row, column) % (ulong)columns < (ulong)entriesPerRow));
            starts.Add(indices.Count);
        }
        return new(rows, columns, [.. starts], [.. indices]);
    }

    /// <summary>The operations by name, each of which runs when it is called. The model has biases.</summary>
    public Dictionary<string, Func<OperationCount>> Operations<T>(IBackend<T> backend, SparsePattern pattern, int rank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int rows, int entries, int order) = (pattern.Rows, pattern.Entries, rank + 1);
        var layout = new Layout(rows, pattern.Columns, rank, backend.Stride(rank), HasBiases: true);
        Factors<T> point = Point(1), direction = Point(3), result = Point(5);
        Slice<T> values = Zeros(entries), perEntry = Zeros(entries);
        Slice<T> cholesky = Zeros((long)(rows + pattern.Columns) * rank * rank);
        Slice<T> ones = Zeros(rows + pattern.Columns + (order * order));
        backend.Fill(ones, 1);
        var inverse = new SharedInverse<T>(
            ones.Part(0, order * order), ones.Part(0, order), ones.Part(0, rows), ones.Part(0, rows));
        ISparse<T> cells = backend.Upload(pattern);
        ILossSum<T> loss = cells.Bind(default(SquaredLoss<T>), values, default);
        ILossSum<T> logistic = cells.Bind(default(LogisticLoss<T>), values, default);
        double[] matrix = new double[rank * rank], list = [.. Enumerable.Repeat(1.0, order)];
        return new()
        {
            ["Gradient"] = Pass(() => loss.Gradient(point, result)),
            ["Sweep"] = Pass(() =>
            {
                foreach (Side side in Sides.Both)
                    loss.Sweep(side, result, new(new(list, list, ones, default), ones, list, 1), share: null);
            }),
            ["Hessian product"] = Pass(() => loss.HessianProduct(point, direction, result)),
            ["Logistic gradient"] = Pass(() => logistic.Gradient(point, result)),
            ["Line search"] = Pass(() => loss.Line(point, direction)),
            ["Sample"] = Pass(() => cells.Sample(point, direction, perEntry, accumulate: false)),
            ["Spread"] = Pass(() => cells.Spread(values, point, result)),
            ["Spread of ones"] = Pass(() => cells.Spread(default, point, result)),
            ["Row Gram matrices"] = Pass(() => cells.FactorRowGrams(point, 1, cholesky)),
            ["Row solves"] = Count("row", rows + pattern.Columns, () => backend.SolveRows(result, point, cholesky)),
            ["Precondition"] = Count("row", rows, () => backend.Precondition(result, point, Side.Rows, inverse)),
            ["Gram"] = Count("row", rows, () => backend.Grams([new(point.U, point.U)], matrix)),
            ["Multiply"] = Count("row", rows, () => backend.Multiply(result.U, point.U, matrix, accumulate: false)),
            ["Top 10"] = Count("score", 128 * 4000, () => RankItems<T>(queries: 128, items: 4000, rank)),
        };

        Func<OperationCount> Pass(Action call) => Count("entry", entries, call);

        Slice<T> Zeros(long length) => backend.Allocate(length).All;

        Factors<T> Point(ulong seed)
        {
            var factors = new Factors<T>(layout, backend.Allocate(layout.Length));
            backend.Randomize(factors.U, seed);
            backend.Randomize(factors.V, seed + 1);
            return factors;
        }
    }

    protected override void Execute<TKernel>(in TKernel kernel, long items)
    {
        Counts before = driver.Counts;
        base.Execute(kernel, items);
        _launches.Add(new(typeof(TKernel).Name.Split('`')[0], driver.Counts.Since(before)));
    }

    private void RankItems<T>(int queries, int items, int rank) where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] Vector(int index) => [.. Enumerable.Range(0, rank).Select(k => Gaussian.At((ulong)index, k))];
        using var catalogue =
            new IlgpuCatalogue<T>(this, "cuda", new(items, rank, (item, to) => Vector(item).CopyTo(to), _ => 0));
        catalogue.Search([.. Enumerable.Range(items, queries).Select(query => new ScoreQuery(Vector(query)))], 10);
    }

    private Func<OperationCount> Count(string unit, long units, Action call) => () =>
    {
        _launches.Clear();
        driver.Count(on: true);
        call();
        driver.Count(on: false);
        return new(unit, units, [.. _launches]);
    };
}

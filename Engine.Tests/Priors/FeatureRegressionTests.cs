using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Priors;

public class FeatureRegressionTests
{
    private const int Users = 9, Items = 7, Rank = 2;
    private const double Noise = 0.7;

    [Theory]
    [InlineData("cpu")]
    [InlineData("ilgpu-cpu")]
    public void An_update_is_that_of_a_dense_ridge_regression(string device)
    {
        var data = Observations.From(
            from i in Enumerable.Range(0, Users)
            from j in Enumerable.Range(0, Items)
            where Gaussian.Hash((ulong)i, j) % 2 == 0 || i % Items == j
            select new Observation($"{i}", $"{j}", 1));
        var size = new Workload(Users, Items, data.Count, Rank, Vectors: 32, EntryArrays: 3);
        using IBackend<double> backend = DeviceSelector.Open<double>(ComputeDevice.Parse(device), size, 1, _ => { });
        var cells = new EncodedCells(data, LossFunction.For(Loss.Squared, 0), Team.Solo, centre: true, rescale: false);
        using var term = new CellTerm<double>(backend, Team.Solo, cells);
        using FactorSpace<double> space = term.Margins.With(Rank, biases: true);
        Regressor[] blocks =
        [
            Regressor.Pattern(Side.Rows), Regressor.Pattern(Side.Columns),
            .. Regressor.Of(Side.Rows, data.Rows, Table(Users - 1)),
            .. Regressor.Of(Side.Columns, data.Columns, Table(Items + 3)),
        ];
        var matrix = new FeatureMatrix<double>(term, blocks, new Budget(1000, null, default));
        using var regression = new FeatureRegression<double>(matrix, space);
        foreach (var (place, block) in blocks.Index())
            regression.Precisions[block] = [.. Enumerable.Range(0, Rank + 1).Select(k => Alpha(place, k))];
        Factors<double> weights = space.Rent(), targets = space.Rent(), mean = space.Rent(), doubt = space.Rent();
        space.Randomize(weights, 1);
        backend.Product(weights.All, weights.All, weights.All);
        space.Randomize(targets, 2);
        Factors<double> residuals = space.Rebased(targets, BasisChange.Resize(Rank, Rank)), predicted = space.Rent();

        regression.Accept(regression.Propose(weights, residuals, steps: 25, mean), share: 1, Noise, doubt);
        regression.Predict(predicted);

        Assert.Equal(6, blocks.Length);
        foreach (var (side, k) in new[] { Side.Rows, Side.Columns }.SelectMany(s => new[] { (s, 0), (s, 1), (s, 2) }))
        {
            Vector<double> Read(Factors<double> x) => CreateVector.DenseOfEnumerable(k == Rank
                ? backend.ReadRows(x.Biases(side).AsColumn())
                : backend.ReadRows(x.Matrix(side)).Where((_, place) => place % Rank == k));
            var own = blocks.Index().Where(block => block.Item.Side == side)
                .Select(block => (block.Index, Features: Dense(block.Item, data))).ToArray();
            Matrix<double> f = own.Select(block => block.Features).Aggregate((left, right) => left.Append(right));
            var alpha = CreateVector.DenseOfEnumerable(
                own.SelectMany(block => Enumerable.Repeat(Alpha(block.Index, k), block.Features.ColumnCount)));
            Matrix<double> design = f.Append(CreateMatrix.Dense(f.RowCount, 1, 1.0));
            Matrix<double> normal = (design.Transpose() * CreateMatrix.DenseOfDiagonalVector(Read(weights)) * design)
                + CreateMatrix.DenseOfDiagonalArray([.. alpha, 0]);
            Vector<double> a = normal.Solve(Read(targets) * design), d = normal.Diagonal().SubVector(0, alpha.Count);

            Assert.InRange((Read(mean) - (design * a)).InfinityNorm(), 0, 1e-7);
            Assert.InRange((Read(predicted) - (design * a)).InfinityNorm(), 0, 1e-7);
            Assert.InRange((Read(doubt) - (f.PointwisePower(2) * (1 / d))).InfinityNorm(), 0, 1e-9);
            var first = Enumerable.Range(0, own[0].Features.ColumnCount);
            double mackay = Noise * first.Sum(p => 1 - (alpha[p] / d[p])) / first.Sum(p => a[p] * a[p]);
            Assert.Equal(
                Math.Clamp(mackay, alpha[0] / 2, alpha[0] * 2), regression.Precisions[blocks[own[0].Index]][k], 1e-6);
        }
    }

    private static double Alpha(int block, int component) => 0.3 + (0.2 * block) + (0.1 * component);

    private static FeatureTable Table(int ids) => FeatureTable.From(
        Enumerable.Range(0, ids).SelectMany(id => new (string, string, object)[]
        {
            ($"{id}", "colour", id % 3 == 0 ? "red" : "blue"),
            ($"{id}", "tags", new[] { $"a{id % 2}", $"b{id % 3}" }),
        }));

    private static Matrix<double> Dense(Regressor regressor, Observations data)
    {
        if (regressor.Block is { } block)
        {
            var table = CreateMatrix.Dense<double>(regressor.Rows.Length, block.Pattern.Columns);
            foreach (var (id, row) in regressor.Rows.Index().Where(id => id.Item >= 0))
            {
                for (int e = block.Pattern.RowStarts[row]; e < block.Pattern.RowStarts[row + 1]; e++)
                    table[id, block.Pattern.ColumnIndices[e]] = block.Values[e];
            }
            return table;
        }

        var seen = CreateMatrix.Dense<double>(Users, Items);
        foreach (Observation cell in data.Cells)
            seen[data.Rows.IndexOf(cell.Row), data.Columns.IndexOf(cell.Column)] = 1;
        return (regressor.Side == Side.Rows ? seen : seen.Transpose()).NormalizeRows(2);
    }
}

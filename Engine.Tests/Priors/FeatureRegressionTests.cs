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
    public void Steps_for_the_mean_end_at_a_dense_ridge_regression(string device)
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
        Factors<double> targets = space.Rent(), counts = term.Margins.Rent();
        space.Randomize(targets, 2);
        term.Margins.Randomize(counts, 1);
        backend.Product(counts.All, counts.All, counts.All);
        double[] precision = [1, 2, 0.5], information = [3, 1, 2];
        Assert.Equal(6, blocks.Length);
        foreach (Side side in Sides.Both)
        {
            Regressor[] own = [.. blocks.Where(block => block.Side == side)];
            using var mean = new PriorMean<double>(term, space, own, new Budget(1000, null, default));
            var responses = new Responses<double>(targets[side], counts.Biases(side), precision, information);
            for (int step = 0; step < (device == "cpu" ? 400 : 3); step++)
            {
                foreach (var (place, block) in mean.Blocks.Index())
                    block.Precision = [.. Enumerable.Range(0, Rank + 1).Select(k => Alpha(place, k))];
                mean.Step(responses, Noise);
            }

            Vector<double> Read(Embeddings<double> x, int k) => CreateVector.DenseOfEnumerable(k == Rank
                ? backend.ReadRows(x.Biases.AsColumn())
                : backend.ReadRows(x.Factors).Where((_, place) => place % Rank == k));
            Vector<double>[] means = [.. Enumerable.Range(0, Rank + 1).Select(k => Read(mean.Values, k))];
            mean.Predict(mean.Intercept);
            Matrix<double>[] features = [.. own.Select(block => Dense(block, data))];
            Matrix<double> design = features.Aggregate((left, right) => left.Append(right))
                .Append(CreateMatrix.Dense(features[0].RowCount, 1, 1.0));
            foreach (int k in Enumerable.Range(0, Rank + 1))
            {
                Vector<double> coefficients = CreateVector.DenseOfEnumerable(
                    mean.Blocks.SelectMany(block => Read(block.Coefficients[Side.Rows], k)).Append(mean.Intercept[k]));
                Assert.InRange((means[k] - (design * coefficients)).InfinityNorm(), 0, 1e-9);
                Assert.InRange((Read(mean.Values, k) - means[k]).InfinityNorm(), 0, 1e-9);
                if (device != "cpu")
                    continue;

                Vector<double> told = information[k] * Read(counts[side], Rank);
                Matrix<double> weighted = CreateMatrix.DenseOfDiagonalVector(
                    (precision[k] * told).PointwiseDivide(precision[k] + told)) * design;
                Matrix<double> normal = design.TransposeThisAndMultiply(weighted) + CreateMatrix.DenseOfDiagonalArray(
                    [.. features.SelectMany((f, place) => Enumerable.Repeat(Alpha(place, k), f.ColumnCount)), 0]);
                Vector<double> a = normal.Solve(Read(targets[side], k) * weighted);
                Assert.InRange((means[k] - (design * a)).InfinityNorm(), 0, 1e-7);
            }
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

using System.Globalization;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Objectives;

public sealed class DerivativeTests
{
    public static TheoryData<Loss, bool, double, double> Objectives()
    {
        var cases = new TheoryData<Loss, bool, double, double>();
        foreach (Loss loss in Enum.GetValues<Loss>())
        {
            cases.Add(loss, false, 0, 1);
            cases.Add(loss, loss != Loss.Implicit, 0.3, 0);
            cases.Add(loss, loss != Loss.Implicit, 0.3, 1);
        }

        return cases;
    }

    [Theory]
    [MemberData(nameof(Objectives))]
    public void TheGradientAndHessianLeaveErrorsOfSecondOrder(Loss loss, bool biases, double ridge, double balance)
    {
        using var open = new OpenObjective(Problem(loss), biases, ridge, balance);
        Factors<double> point = open.Random(), direction = open.Random(), product = open.Space.Rent();
        var (value, gradient) = open.At(point);
        open.Objective.HessianProduct(point, direction, product);
        double slope = open.Space.Dot(gradient, direction);

        Assert.Equal(2, Order(t => open.At(open.Along(point, t, direction)).Value - value - (t * slope)), 0.05);
        Assert.Equal(2, Order(t => open.Space.Norm(open.Along(
            open.At(open.Along(point, t, direction)).Gradient, -1, open.Along(gradient, t, product)))), 0.05);
    }

    [Theory]
    [MemberData(nameof(Objectives))]
    public void TheLineIsExactForQuadraticLossesAndOfThirdOrderOtherwise(
        Loss loss, bool biases, double ridge, double balance)
    {
        using var open = new OpenObjective(Problem(loss), biases, ridge, balance);
        Factors<double> point = open.Random(), direction = open.Random();
        var (c1, c2, c3, c4) = open.Objective.Line(point, direction);
        double value = open.At(point).Value;
        double Error(double t) => open.At(open.Along(point, t, direction)).Value - value
            - (t * (c1 + (t * (c2 + (t * (c3 + (t * c4)))))));

        if (open.Cells.Loss.IsQuadratic)
            Assert.All([-1, 0.5, 1, 2], t => Assert.Equal(0, Error(t), 1e-9));
        else if (loss == Loss.Huber)
            Assert.Equal(0, Error(1e-3), 1e-12);
        else
            Assert.Equal(3, Order(Error), 0.1);
    }

    [Fact]
    public void TheImplicitObjectiveIsASumOverEveryCell()
    {
        DenseProblem problem = Problem(Loss.Implicit);
        using var open = new OpenObjective(problem, biases: false, ridge: 0, balance: 0);
        Factors<double> point = open.Random();
        Matrix<double> Read(Factors<double> vector, Side side)
        {
            var ids = side == Side.Rows ? open.Cells.Data.Rows : open.Cells.Data.Columns;
            double[] numbers = open.Space.Backend.ReadRows(vector.Matrix(side));
            return CreateMatrix.Dense(ids.Count, open.Space.Rank, (i, k) =>
                numbers[(ids.IndexOf(i.ToString(CultureInfo.InvariantCulture)) * open.Space.Rank) + k]);
        }

        Matrix<double> u = Read(point, Side.Rows), v = Read(point, Side.Columns), scores = u * v.Transpose();
        Matrix<double> slopes = scores.MapIndexed((i, j, score) => problem.Cell(i, j, score).Slope);
        var (value, gradient) = open.At(point);

        Assert.Equal(problem.Value(scores), value, 1e-10);
        Assert.Equal(0, (Read(gradient, Side.Rows) - (slopes * v)).FrobeniusNorm(), 1e-10);
        Assert.Equal(0, (Read(gradient, Side.Columns) - (slopes.Transpose() * u)).FrobeniusNorm(), 1e-10);
    }

    private static DenseProblem Problem(Loss loss) =>
        DenseProblem.Planted(11, 8, [6, 4], 0.6, 0.3, loss, weighted: true);

    /// <summary>The power of t with which an error vanishes.</summary>
    private static double Order(Func<double, double> error) => Math.Log2(Math.Abs(error(1e-3) / error(5e-4)));
}

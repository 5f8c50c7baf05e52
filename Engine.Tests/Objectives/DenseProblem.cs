using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Objectives;

/// <summary>A small planted problem, with its losses written out again from their definitions.</summary>
/// <param name="Truth">The planted matrix.</param>
/// <param name="Values">What is observed of it.</param>
/// <param name="Weights">Zero where a cell is not observed.</param>
/// <param name="Loss">The loss that suits the values.</param>
internal sealed record DenseProblem(Matrix<double> Truth, Matrix<double> Values, Matrix<double> Weights, Loss Loss)
{
    public const double HuberDelta = 0.5, Confidence = 2;

    public int Rows => Truth.RowCount;

    public int Columns => Truth.ColumnCount;

    public Observations Observations => Observations.From(Weights.EnumerateIndexed()
        .Where(cell => cell.Item3 > 0)
        .Select(cell => new Observation($"{cell.Item1}", $"{cell.Item2}", Values[cell.Item1, cell.Item2], cell.Item3)));

    public FitOptions Options => new()
    {
        Loss = Loss,
        HuberDelta = Loss == Loss.Huber ? HuberDelta : null,
        Confidence = Loss == Loss.Implicit ? Confidence : null,
        Device = TestDevice.Current,
        Threads = 1,
    };

    public static DenseProblem Planted(
        int rows, int columns, double[] spectrum, double observed, double noise = 0, Loss loss = Loss.Squared,
        bool weighted = false)
    {
        var random = new Random(1);
        var normal = new Normal(random);
        Matrix<double> Frame(int size) => CreateMatrix.Random<double>(size, spectrum.Length, normal).QR().Q;
        Matrix<double> truth = Frame(rows) * CreateMatrix.DenseOfDiagonalArray(spectrum) * Frame(columns).Transpose();
        Matrix<double> values = truth.MapInOrder(x => x + (noise * normal.Sample())).Map(x => loss switch
        {
            Loss.Logistic => x > 0 ? 1 : 0,
            Loss.Poisson or Loss.Implicit => Math.Min(5, Math.Round(Math.Exp(x))),
            _ => x,
        });

        // The diagonal keeps every row and column in the data.
        Matrix<double> weights = truth.MapInOrder((i, j, _) =>
            i % columns != j && random.NextDouble() >= observed ? 0 : weighted ? 0.5 + random.NextDouble() : 1);
        return new(truth, values, weights, loss);
    }

    /// <summary>What cell (i, j) adds to f at the score x, with its first two derivatives.</summary>
    public (double Value, double Slope, double Curvature) Cell(int i, int j, double x)
    {
        double y = Values[i, j], w = Weights[i, j], error = x - y, p = 1 / (1 + Math.Exp(-x));
        if (Loss == Loss.Implicit)
            (error, w) = w > 0 ? (x - Math.Sign(y), w * (1 + (Confidence * Math.Log(1 + y)))) : (x, 1);
        return Loss switch
        {
            Loss.Logistic => (w * (Math.Log(1 + Math.Exp(x)) - (y * x)), w * (p - y), w * p * (1 - p)),
            Loss.Poisson => (w * (Math.Exp(x) - (y * x)), w * (Math.Exp(x) - y), w * Math.Exp(x)),
            Loss.Huber when Math.Abs(error) > HuberDelta =>
                (w * HuberDelta * (Math.Abs(error) - (HuberDelta / 2)), w * HuberDelta * Math.Sign(error), 0),
            _ => (w * error * error / 2, w * error, w),
        };
    }

    /// <summary>f at a matrix of scores.</summary>
    public double Value(Matrix<double> scores) =>
        scores.EnumerateIndexed().Sum(cell => Cell(cell.Item1, cell.Item2, cell.Item3).Value);

    /// <summary>The weighted standard deviation of the values, or their root mean square.</summary>
    public double Spread(bool centred)
    {
        double Mean(Func<double, double> of) =>
            Values.Map(of).PointwiseMultiply(Weights).Enumerate().Sum() / Weights.Enumerate().Sum();
        double centre = centred ? Mean(y => y) : 0;
        return Math.Sqrt(Mean(y => (y - centre) * (y - centre)));
    }
}

using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Priors;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Objectives;

/// <summary>A fitted model's objective in dense algebra, to check what its report says.</summary>
internal sealed class DenseModel
{
    private readonly DenseProblem _problem;
    private readonly Model _model;
    private readonly int _rows;

    // One row for each row of the matrix, and then one for each column.
    private readonly Matrix<double> _factors;
    private readonly Matrix<double> _ridge;
    private readonly Vector<double> _biases;
    private readonly Vector<double> _biasRidge;

    public DenseModel(DenseProblem problem, Model model)
    {
        (_problem, _model, _rows) = (problem, model, problem.Rows);
        int lines = problem.Rows + problem.Columns;
        _factors = CreateMatrix.Dense(lines, model.Rank, (a, k) => Table(a).DoubleFactors[Place(a, k)]);
        _ridge = CreateMatrix.Dense(lines, model.Rank, Ridge);
        _biases = CreateVector.Dense(lines, a => Table(a).Bias(Index(a)));
        _biasRidge = CreateVector.Dense(lines, a => Table(a).Side.Prior.BiasPrecision);
    }

    public Matrix<double> Product => _factors.SubMatrix(0, _rows, 0, _model.Rank)
        .TransposeAndMultiply(_factors.SubMatrix(_rows, _problem.Columns, 0, _model.Rank));

    public double Value => ValueWithoutRidge(Product, _biases) + (Math.Pow(Imbalance.FrobeniusNorm(), 2) * Balance / 8)
        + (_factors.PointwisePower(2).PointwiseMultiply(_ridge).Enumerate().Sum() / 2)
        + PriorMeans().EnumerateIndexed().Sum(at =>
            Precision(at.Item1, at.Item2) * at.Item3 * ((at.Item3 / 2) - Unknown(at.Item1, at.Item2)));

    /// <summary>‖∇G‖, with the biases in the units that reports use.</summary>
    public double GradientNorm
    {
        get
        {
            Matrix<double> slopes = Slopes(Product, _biases), balance = Balance * Mirrored * Imbalance / 2;
            double Partner(int a, int k) => k < _model.Rank ? _factors[a, k] : 1;
            double Data(int a, int k) => a < _rows
                ? slopes.Row(a).Select((slope, j) => slope * Partner(_rows + j, k)).Sum()
                : slopes.Column(a - _rows).Select((slope, i) => slope * Partner(i, k)).Sum();
            return PriorMeans().MapIndexed((a, k, mean) => k < _model.Rank
                ? Data(a, k) + balance[a, k] + (_ridge[a, k] * _factors[a, k]) - (Precision(a, k) * mean)
                : _model.Rows.HasBiases ? BiasUnit * (Data(a, k) + (_biasRidge[a] * (_biases[a] - mean))) : 0,
                Zeros.Include).FrobeniusNorm();
        }
    }

    /// <summary>The paper's 2‖∇f‖_F + ½‖ŴᵀW‖_F.</summary>
    public double PaperBound => (2 * Slopes(Product, _biases).FrobeniusNorm()) + (Imbalance.FrobeniusNorm() / 2);

    private double Balance => _ridge.Exists(value => value > 0) ? 0 : 1;

    private double BiasUnit =>
        _problem.Loss is Loss.Squared or Loss.Huber ? Math.Sqrt(_problem.Spread(centred: true)) : 1;

    private Matrix<double> Mirrored => _factors.MapIndexed((a, _, value) => a < _rows ? value : -value);

    private Matrix<double> Imbalance => Mirrored.TransposeThisAndMultiply(_factors);

    /// <summary>λ_min(∇²G), with the biases in the units that reports use.</summary>
    public double LeastCurvature()
    {
        int rank = _model.Rank, width = rank + (_model.Rows.HasBiases ? 1 : 0), size = _factors.RowCount * width;
        double unit = BiasUnit;
        Matrix<double> hessian = CreateMatrix.DenseDiagonal(size, size, p =>
            p % width < rank ? _ridge[p / width, p % width] : _biasRidge[p / width] * unit * unit);
        foreach (var (i, j, score) in Scores(Product, _biases).EnumerateIndexed())
        {
            var (_, slope, curvature) = _problem.Cell(i, j, score);
            IEnumerable<(int Place, double Slope)> Along(int own, int other) => Enumerable.Range(0, width)
                .Select(k => ((own * width) + k, k < rank ? _factors[other, k] : unit));
            (int Place, double Slope)[] jacobian = [.. Along(i, _rows + j), .. Along(_rows + j, i)];
            foreach (var (p, q) in jacobian.SelectMany(p => jacobian, (p, q) => (p, q)))
            {
                bool partners = p.Place != q.Place && p.Place % width == q.Place % width && p.Place % width < rank;
                hessian[p.Place, q.Place] += (curvature * p.Slope * q.Slope) + (partners ? slope : 0);
            }
        }

        if (Balance > 0)
            hessian += BalanceHessian(size);
        return hessian.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real);
    }

    /// <summary>The least objective at any rank, by accelerated proximal gradient on the convex problem.</summary>
    public double ConvexMinimum()
    {
        // The unknown is Z = Λ^½ X Λ^½, whose penalty is the plain nuclear norm. 12 bounds every ℓ″ in these tests.
        const double Curvature = 12;
        Matrix<double> scales = _problem.Truth
            .MapIndexed((i, j, _) => 1 / Math.Sqrt(_ridge[i, 0] * _ridge[_rows + j, 0]));
        double step = 1 / (3 * Curvature * Math.Pow(scales.Enumerate().Max(), 2)), best = double.PositiveInfinity;
        double biasStep = _model.Rows.HasBiases ? 1 / ((3 * Curvature * _rows) + _biasRidge.Maximum()) : 0;
        Matrix<double> z = 0 * scales, zAhead = z;
        Vector<double> b = 0 * _biases, bAhead = b;
        for (int k = 0; k < 1500; k++)
        {
            Matrix<double> slopes = Slopes(zAhead.PointwiseMultiply(scales), bAhead);
            var svd = (zAhead - (step * slopes.PointwiseMultiply(scales))).Svd();
            Matrix<double> shrunk = svd.W.Map(value => Math.Max(0, value - step)), zNext = svd.U * shrunk * svd.VT;
            Vector<double> sums = CreateVector.DenseOfEnumerable(slopes.RowSums().Concat(slopes.ColumnSums()));
            Vector<double> bNext = bAhead - (biasStep * (sums + bAhead.PointwiseMultiply(_biasRidge)));
            double momentum = k / (k + 3.0);
            (zAhead, bAhead, z, b) = (zNext + (momentum * (zNext - z)), bNext + (momentum * (bNext - b)), zNext, bNext);
            best = Math.Min(best, ValueWithoutRidge(z.PointwiseMultiply(scales), b) + shrunk.Diagonal().Sum());
        }

        return best;
    }

    private Matrix<double> BalanceHessian(int size)
    {
        Matrix<double> mirrored = Mirrored, imbalance = Imbalance;
        return CreateMatrix.DenseOfColumnArrays(Enumerable.Range(0, size).Select(p =>
        {
            Matrix<double> d = _factors.MapIndexed((a, k, _) => (a * _model.Rank) + k == p ? 1.0 : 0);
            Matrix<double> cross = mirrored.TransposeThisAndMultiply(d);
            double sign = p / _model.Rank < _rows ? 1 : -1;
            return (((sign * d * imbalance) + (mirrored * (cross + cross.Transpose()))) / 2).ToRowMajorArray();
        }));
    }

    private double ValueWithoutRidge(Matrix<double> product, Vector<double> biases) =>
        _problem.Value(Scores(product, biases)) + (biases.PointwisePower(2) * _biasRidge / 2);

    private Matrix<double> Scores(Matrix<double> product, Vector<double> biases) =>
        product.MapIndexed((i, j, value) => _model.Offset + biases[i] + biases[_rows + j] + value, Zeros.Include);

    private Matrix<double> Slopes(Matrix<double> product, Vector<double> biases) =>
        Scores(product, biases).MapIndexed((i, j, score) => _problem.Cell(i, j, score).Slope, Zeros.Include);

    private double Ridge(int a, int k) =>
        Precision(a, k) + (WeightsOf(a).Sum() * (Table(a).Side.Prior.Damping?[k] ?? 0));

    /// <summary>Here and below, the component after the last is the bias.</summary>
    private double Precision(int a, int k)
    {
        SidePrior prior = Table(a).Side.Prior;
        int entries = WeightsOf(a).Count(weight => weight > 0);
        return k == _model.Rank ? prior.BiasPrecision
            : prior.Precision[k] * Math.Pow(entries, prior.Scaling.Power) * (1 + (prior.Scaling.Slope * entries));
    }

    private double Unknown(int a, int k) => k < _model.Rank ? _factors[a, k] : _biases[a];

    /// <summary>The intercept, and the coefficients of an id's n partners over √n.</summary>
    private Matrix<double> PriorMeans() => CreateMatrix.Dense(_factors.RowCount, _model.Rank + 1, (a, k) =>
    {
        int first = a < _rows ? _rows : 0;
        var pattern = Table(first).Side.Prior.Features.Pattern?.Coefficients;
        int[] partners = [.. WeightsOf(a).Index().Where(at => at.Item > 0).Select(at => Index(first + at.Index))];
        return (Table(a).Side.Prior.Features.Intercept?[k] ?? 0)
            + (partners.Sum(partner => pattern?[(partner * (_model.Rank + 1)) + k] ?? 0) / Math.Sqrt(partners.Length));
    });

    private Vector<double> WeightsOf(int a) => a < _rows ? _problem.Weights.Row(a) : _problem.Weights.Column(a - _rows);

    private FactorTable Table(int a) => a < _rows ? _model.Rows : _model.Columns;

    private int Index(int a) => Table(a).IndexOf($"{(a < _rows ? a : a - _rows)}");

    private int Place(int a, int k) => (Index(a) * _model.Rank) + k;
}

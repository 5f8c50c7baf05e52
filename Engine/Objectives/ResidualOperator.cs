using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Objectives;

/// <summary>
/// The symmetric operator Λ^−½ [0 R; Rᵀ 0] Λ^−½ at a point, where R = ∇f and Λ is λ times the penalty's scales. Its
/// eigenvalues come in pairs ±σ. A new component along an eigenvector lowers G just when the eigenvalue is below −1.
/// </summary>
internal sealed class ResidualOperator<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorObjective<T> _objective;
    private readonly CellTerm<T> _cells;
    private readonly Budget _budget;
    private readonly Factors<T> _point;
    private readonly Factors<T> _inverseRoots;
    private readonly Factors<T> _scratch;

    // Λ^½ W, and for each side the pseudo-inverse of its Gram matrix.
    private Factors<T>? _live;
    private Matrix<double>[] _inverseGrams = [];

    public ResidualOperator(FactorObjective<T> objective, Factors<T> point, double lambda, Budget budget)
    {
        (_objective, _cells, _point, _budget) = (objective, (CellTerm<T>)objective.Data, point, budget);
        Space = objective.Space.With(rank: 1, biases: false);
        (_inverseRoots, _scratch) = (Space.Rent(), Space.Rent());
        budget.HessianProducts++;
        _cells.Sum.Slopes(point, _cells.PerEntry);
        WriteInverseRoots(_inverseRoots, lambda);
    }

    /// <summary>Single components, on which the operator acts.</summary>
    public FactorSpace<T> Space { get; }

    private IBackend<T> Backend => Space.Backend;

    /// <summary>‖R‖²_F over the observed cells.</summary>
    public double SquaredSlopes() => Space.Dot(Side.Rows, _cells.PerEntry, _cells.PerEntry);

    public double GreatestRidge() => Space.Team.Max(
        Backend.ReadRows(_inverseRoots.U).Concat(Backend.ReadRows(_inverseRoots.V))
            .Max(root => Math.Pow(double.CreateTruncating(root), -2)));

    /// <summary>From now on, leaves out the present components, along which σ is 1 at a stationary point.</summary>
    public void Deflate()
    {
        Factors<T> live = _live = _objective.Space.RentZero();
        WriteInverseRoots(live, lambda: 1);
        Backend.Reciprocal(live.All, live.All, 1, squareRoot: false);
        Backend.Product(live.All, live.All, _point.All);
        Matrix<double> rows = Gram(Side.Rows), columns = Gram(Side.Columns);
        var inverses = SmallMatrices.UnlessInterrupted(
            live.Layout.Rank, _budget, Space.Team, () => (Rows: Inverse(rows), Columns: Inverse(columns)));
        _inverseGrams = inverses is var (left, right) ? [left, right] : [];

        Matrix<double> Gram(Side side) =>
            SmallMatrices.Square(Space.Gram(side, live.Matrix(side), live.Matrix(side)), live.Layout.Rank);

        Matrix<double> Inverse(Matrix<double> gram)
        {
            var (vectors, values) = SmallMatrices.Eigen(gram);
            return vectors.ScaleColumns(k => values[k] > 10 * Space.Epsilon * values[0] ? 1 / values[k] : 0)
                .TransposeAndMultiply(vectors);
        }
    }

    public Lanczos<Factors<T>> Lanczos(ulong seed) => new(Space, Apply, seed);

    /// <summary>Takes this many steps, and returns the greatest σ that they found.</summary>
    public double Norm(Lanczos<Factors<T>> lanczos, int steps)
    {
        do
            lanczos.Step();
        while (lanczos.Matrix.Order < steps && !lanczos.IsComplete && _budget.Interrupted() is null);
        return Math.Max(0, -lanczos.Matrix.Least);
    }

    public void Apply(Factors<T> vector, Factors<T> result)
    {
        _budget.HessianProducts++;
        Space.Scale(_scratch, vector, 1);
        Project(_scratch);
        Unscale(_scratch, _scratch);
        _cells.Spread(Space, _cells.PerEntry, _scratch, result);
        if (_cells.CountsEveryCell)
            AddProduct(_scratch, result);
        Unscale(result, result);
        Project(result);
    }

    /// <summary>target = Λ^−½ source, which turns an eigenvector into a direction for a new component.</summary>
    public void Unscale(Factors<T> target, Factors<T> source) =>
        Backend.Product(target.All, source.All, _inverseRoots.All);

    public void Dispose()
    {
        if (_live is not null)
            _objective.Space.Return(_live);
        Space.Dispose();
    }

    private void WriteInverseRoots(Factors<T> target, double lambda)
    {
        double[] lambdas = [.. Enumerable.Repeat(lambda, target.Layout.Rank)];
        foreach (Side side in Sides.Both)
            Backend.Multiply(target.Matrix(side), _objective.Penalty.Scales.Biases(side).AsColumn(), lambdas, false);
        Backend.Reciprocal(target.All, target.All, 1, squareRoot: true);
    }

    /// <summary>Where every cell counts, R also holds UVᵀ.</summary>
    private void AddProduct(Factors<T> vector, Factors<T> result)
    {
        foreach (Side side in Sides.Both)
        {
            double[] overlap = Space.Gram(side, vector.Matrix(side), _point.Matrix(side));
            Backend.Multiply(result.Matrix(side.Other()), _point.Matrix(side.Other()), overlap, accumulate: true);
        }
    }

    private void Project(Factors<T> vector)
    {
        if (_live is null || _inverseGrams.Length == 0)
            return;
        foreach (Side side in Sides.Both)
        {
            var overlap = CreateVector.Dense(Space.Gram(side, vector.Matrix(side), _live.Matrix(side)));
            double[] share = (_inverseGrams[(int)side] * -overlap).ToArray();
            Backend.Multiply(vector.Matrix(side), _live.Matrix(side), share, accumulate: true);
        }
    }
}

using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// The symmetric operator Λ^−½ [0 R; Rᵀ 0] Λ^−½ at the current point, where R = ∇f and Λ is a fixed ridge. Its
/// eigenvalues come in pairs ±σ. A new component along an eigenvector lowers G just when the eigenvalue is below −1.
/// </summary>
internal sealed class ScaledResidual<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Workspace<T> _work;
    private readonly CellTerm<T> _cells;
    private readonly DeviceMemory<T> _slopes;
    private readonly Factors<T> _inverseRoots;
    private readonly Factors<T> _scratch;

    // Λ^½ W, and for each side the pseudo-inverse of its Gram matrix.
    private Factors<T>? _live;
    private Matrix<double>[] _inverseGrams = [];

    public ScaledResidual(Workspace<T> work, CellTerm<T> cells)
    {
        (_work, _cells, Space) = (work, cells, work.Space.With(rank: 1, biases: false));
        (_inverseRoots, _scratch, _slopes) = (Space.Rent(), Space.Rent(), Backend.Allocate(cells.Targets.Length));
        cells.Sum.Slopes(work.Point, _slopes.All);
        double[] first = new double[work.Space.Rank];
        first[0] = 1;
        foreach (Side side in Sides.Both)
            Backend.Multiply(_inverseRoots.Matrix(side), work.Objective.Ridge.Values.Matrix(side), first, false);
        Backend.Reciprocal(_inverseRoots.All, _inverseRoots.All, 1, squareRoot: true);
    }

    /// <summary>Single components, on which the operator acts.</summary>
    public FactorSpace<T> Space { get; }

    private IBackend<T> Backend => Space.Backend;

    /// <summary>‖R‖²_F over the observed cells.</summary>
    public double SquaredSlopes() => Space.Dot(Side.Rows, _slopes.All, _slopes.All);

    public double GreatestRidge() => Space.Team.Max(
        Backend.ReadRows(_inverseRoots.U).Concat(Backend.ReadRows(_inverseRoots.V))
            .Max(root => Math.Pow(double.CreateTruncating(root), -2)));

    /// <summary>From now on, leaves out the present components, along which σ is 1 at a stationary point.</summary>
    public void Deflate()
    {
        Factors<T> ridge = _work.Objective.Ridge.Values, live = _live = _work.Space.Rent();
        Backend.Reciprocal(live.All, ridge.All, 1, squareRoot: true);
        Backend.Product(live.All, live.All, ridge.All);
        Backend.Product(live.All, live.All, _work.Point.All);
        _inverseGrams = [InverseGram(Side.Rows), InverseGram(Side.Columns)];

        Matrix<double> InverseGram(Side side)
        {
            double[] gram = Space.Gram(side, live.Matrix(side), live.Matrix(side));
            var (vectors, values) = SmallMatrices.Eigen(SmallMatrices.Square(gram, _work.Space.Rank));
            return vectors.ScaleColumns(k => values[k] > 10 * Space.Epsilon * values[0] ? 1 / values[k] : 0)
                .TransposeAndMultiply(vectors);
        }
    }

    public void Apply(Factors<T> vector, Factors<T> result)
    {
        _work.Context.Budget.HessianProducts++;
        Space.Scale(_scratch, vector, 1);
        Project(_scratch);
        Unscale(_scratch, _scratch);
        _cells.Spread(Space, _slopes.All, _scratch, result);

        // Where every cell counts, R also holds UVᵀ.
        foreach (Side side in _cells.CountsEveryCell ? Sides.Both : [])
        {
            double[] overlap = Space.Gram(side, _scratch.Matrix(side), _work.Point.Matrix(side));
            Backend.Multiply(result.Matrix(side.Other()), _work.Point.Matrix(side.Other()), overlap, accumulate: true);
        }

        Unscale(result, result);
        Project(result);
    }

    /// <summary>target = Λ^−½ source, which turns an eigenvector into a direction for a new component.</summary>
    public void Unscale(Factors<T> target, Factors<T> source) =>
        Backend.Product(target.All, source.All, _inverseRoots.All);

    public void Dispose()
    {
        if (_live is not null)
            _work.Space.Return(_live);
        _slopes.Dispose();
        Space.Dispose();
    }

    private void Project(Factors<T> vector)
    {
        foreach (Side side in _live is null ? [] : Sides.Both)
        {
            var overlap = CreateVector.Dense(Space.Gram(side, vector.Matrix(side), _live!.Matrix(side)));
            double[] share = (_inverseGrams[(int)side] * -overlap).ToArray();
            Backend.Multiply(vector.Matrix(side), _live.Matrix(side), share, accumulate: true);
        }
    }
}

using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>
/// Inverts each row's own block of the Hessian, Σ_j v_j v_jᵀ + λI over its entries, and likewise each column's. With
/// few entries and almost no ridge these blocks differ too much for <see cref="SharedPreconditioner{T}"/>. It serves
/// the squared loss without biases, and takes each entry's weight to be the mean of its row's.
/// </summary>
internal sealed class RowPreconditioner<T> : IPreconditioner<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorObjective<T> _objective;
    private readonly CellTerm<T> _cells;
    private readonly DeviceMemory<T> _choleskyFactors;
    private readonly Factors<T>? _inverseWeights;

    public RowPreconditioner(FactorObjective<T> objective, CellTerm<T> cells)
    {
        (_objective, _cells) = (objective, cells);
        var (rows, columns, rank, _, _) = objective.Space.Layout;
        _choleskyFactors = Backend.Allocate(((long)rows + columns) * rank * rank);
        _inverseWeights = cells.Cells.IsWeighted ? InverseMeanWeights() : null;
    }

    private IBackend<T> Backend => _objective.Space.Backend;

    private double MeanWeight => _cells.Cells.TotalWeight / _cells.Cells.TeamEntries;

    public void Refresh(Factors<T> point)
    {
        // The floor keeps a row with fewer entries than components from magnifying round-off.
        double shift = Math.Max(_objective.Penalty.Least / MeanWeight, _objective.Space.Epsilon);
        _cells.Sparse.FactorRowGrams(point, shift, _choleskyFactors.All);
    }

    public void Apply(Factors<T> vector, Factors<T> result)
    {
        Backend.SolveRows(result, vector, _choleskyFactors.All);
        if (_inverseWeights is not null)
            Backend.Product(result.All, result.All, _inverseWeights.All);
    }

    public void Dispose() => _choleskyFactors.Dispose();

    private Factors<T> InverseMeanWeights()
    {
        Factors<T> result = _objective.Space.RentZero(), means = _cells.Margins.Rent();
        double[] ones = [.. Enumerable.Repeat(1.0, _objective.Space.Rank)];
        foreach (Side side in Sides.Both)
        {
            int[] counts = _cells.Cells.Counts(side);
            T[] own = Backend.ReadRows(_cells.TotalWeights.Biases(side).AsColumn());
            double[] totals = Array.ConvertAll(own, double.CreateTruncating);
            Backend.WriteEach(means.Biases(side), i => totals[i] > 0 ? counts[i] / totals[i] : 1 / MeanWeight);
            Backend.Multiply(result.Matrix(side), means.Biases(side).AsColumn(), ones, accumulate: false);
        }

        _cells.Margins.Return(means);
        return result;
    }
}

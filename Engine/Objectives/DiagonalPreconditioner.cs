using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>
/// The diagonal of <see cref="SharedPreconditioner{T}"/>'s blocks. It serves ranks at which those would cost more than
/// a pass to apply, and minutes to decompose.
/// </summary>
internal sealed class DiagonalPreconditioner<T>(FactorObjective<T> objective) : IPreconditioner<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Without a ridge, a component that is zero would leave the diagonal singular.
    private const double LeastShare = 1e-4, Least = 1e-8;

    private readonly FactorSpace<T> _space = objective.Space;
    private Factors<T>? _inverse;

    public void Refresh(Factors<T> point)
    {
        IBackend<T> backend = _space.Backend;
        using var panels = new Panels<T>(_space, Math.Max(_space.Layout.Rows, _space.Layout.Columns));
        Factors<T> counts = objective.Data.Curvatures(_space, point), scratch = _space.Rent();
        _inverse ??= _space.Rent();
        backend.Product(scratch.All, point.All, point.All);
        Panel<T> Counted(Factors<T> vector, Side side) => new(vector, side) { Weights = counts.Biases(side) };
        double[][] sums = panels.Sums(
            Counted(scratch, Side.Columns), Counted(scratch, Side.Rows), new(scratch, Side.Columns),
            new(scratch, Side.Rows));
        double total = Math.Max(panels.Sums(new Panel<T>(counts, Side.Columns))[0][0], Least);
        foreach (Side side in Sides.Both)
        {
            double[] perEntry = [.. sums[(int)side][..^1].Select(sum => sum / total), 1];
            double floor = Least + (LeastShare * perEntry[..^1].Average() * total / _space.Count(side));
            panels.Fill(Counted(_inverse, side), perEntry);
            double everyCell = objective.Data.CountsEveryCell ? 1 : 0;
            panels.Fill(new(scratch, side), [.. sums[2 + (int)side].Select(sum => floor + (everyCell * sum))]);
        }

        _space.Combine(_inverse, [_inverse, scratch, objective.Penalty.Ridge], [1, 1, 1]);
        backend.Reciprocal(_inverse.All, _inverse.All, 1, squareRoot: false);
        _space.Return(scratch);
    }

    public void Apply(Factors<T> vector, Factors<T> result) =>
        _space.Backend.Product(result.All, vector.All, _inverse!.All);

    public void Dispose()
    {
        if (_inverse is not null)
            _space.Return(_inverse);
        _inverse = null;
    }
}

using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>A cell's prediction along a line, without the offset: Value + t · Linear + t² · Quadratic.</summary>
internal struct CellPath<T> where T : unmanaged
{
    public T Value;
    public T Linear;
    public T Quadratic;
}

/// <summary>The cells, a point, and a direction from it, which may be empty.</summary>
internal readonly record struct Ray<T>(
    ArrayView<int> RowOf, ArrayView<int> ColumnOf, ArrayView<T> Point, ArrayView<T> Direction, Lines Rows,
    Lines Columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>What components <paramref name="first"/>, first + step and so on give to a cell.</summary>
    public CellPath<T> Products(long row, long column, long first, long step)
    {
        long u = Rows.Row(row), v = Columns.Row(column);
        CellPath<T> path = default;
        for (long k = first; k < Rows.Rank; k += step)
        {
            T left = Point[u + k], right = Point[v + k];
            path.Value += left * right;
            if (Direction.Length > 0)
            {
                path.Linear += (Direction[u + k] * right) + (left * Direction[v + k]);
                path.Quadratic += Direction[u + k] * Direction[v + k];
            }
        }
        return path;
    }

    public void AddBiases(long row, long column, ref CellPath<T> path)
    {
        if (!Rows.HasBiases)
            return;
        path.Value += Point[Rows.Bias(row)] + Point[Columns.Bias(column)];
        if (Direction.Length > 0)
            path.Linear += Direction[Rows.Bias(row)] + Direction[Columns.Bias(column)];
    }
}

/// <summary>What a sweep takes from each entry. One kernel serves all four, which keeps compilation short.</summary>
internal enum Sweep : long
{
    /// <summary>First = ℓ′, with the sums of ℓ and ℓ′².</summary>
    Slopes,

    /// <summary>First = ℓ″.</summary>
    Curvatures,

    /// <summary>First = ℓ″ times the change in the prediction, and second = ℓ′.</summary>
    Hessian,

    /// <summary>The sums of the quartic's coefficients.</summary>
    Line,
}

/// <summary>One lane's sums over its entries.</summary>
internal struct EntrySums<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int Slots = 4;

    public Sum<T> A;
    public Sum<T> B;
    public Sum<T> C;
    public Sum<T> D;

    public readonly void Store(Tally<T> tally, long lane)
    {
        tally.Store(lane, 0, A);
        tally.Store(lane, 1, B);
        tally.Store(lane, 2, C);
        tally.Store(lane, 3, D);
    }
}

/// <summary>The loss at each entry, and where a <see cref="Sweep"/> leaves what it takes from it.</summary>
internal readonly record struct EntryLoss<T, TLoss>(
    ArrayView<T> Targets, ArrayView<T> Weights, ArrayView<T> First, ArrayView<T> Second, Sweep Sweep, T Offset,
    TLoss Loss)
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public void Visit(long entry, CellPath<T> path, ref EntrySums<T> sums)
    {
        LossTerms<T> terms = Loss.At(path.Value + Offset, Targets[entry], Weights.Length > 0 ? Weights[entry] : T.One);
        if (Sweep == Sweep.Slopes)
        {
            First[entry] = terms.Slope;
            sums.A.Add(terms.Value);
            sums.B.Add(terms.Slope * terms.Slope);
        }
        else if (Sweep == Sweep.Hessian)
        {
            First[entry] = terms.Curvature * path.Linear;
            Second[entry] = terms.Slope;
        }
        else if (Sweep == Sweep.Line)
        {
            T half = terms.Curvature / (T.One + T.One);
            sums.A.Add(terms.Slope * path.Linear);
            sums.B.Add((terms.Slope * path.Quadratic) + (half * path.Linear * path.Linear));
            sums.C.Add(terms.Curvature * path.Linear * path.Quadratic);
            sums.D.Add(half * path.Quadratic * path.Quadratic);
        }
        else
        {
            First[entry] = terms.Curvature;
        }
    }
}

/// <summary>The portable sweep: each thread takes whole entries. An item is a lane.</summary>
internal readonly struct SweepKernel<T, TLoss>(Ray<T> ray, Tally<T> tally, EntryLoss<T, TLoss> loss) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public void Run(long item)
    {
        EntrySums<T> sums = default;
        for (long entry = item; entry < ray.RowOf.Length; entry += tally.Lanes)
        {
            long row = ray.RowOf[entry], column = ray.ColumnOf[entry];
            CellPath<T> path = ray.Products(row, column, 0, 1);
            ray.AddBiases(row, column, ref path);
            loss.Visit(entry, path, ref sums);
        }
        sums.Store(tally, item);
    }
}

/// <summary>
/// target = (left's row) · (right's row), or += when <paramref name="accumulate"/> is 1, for each entry.
/// </summary>
internal readonly struct SampleKernel<T>(
    ArrayView<T> target, ArrayView<int> rowOf, ArrayView<int> columnOf, MatrixView<T> left, MatrixView<T> right,
    long accumulate) : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long u = left.Lines.Row(rowOf[item]), v = right.Lines.Row(columnOf[item]);
        T sum = T.Zero;
        for (long k = 0; k < left.Lines.Rank; k++)
            sum += left.Data[u + k] * right.Data[v + k];
        target[item] = accumulate == 1 ? target[item] + sum : sum;
    }
}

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

/// <summary>A quad of a point, and the same quad of a direction from it.</summary>
internal readonly record struct MovingQuad<T>(Quad<T> Point, Quad<T> Direction)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>One side of a point, and of a direction from it, which may be empty.</summary>
internal readonly record struct MovingSide<T>(FactorView<T> Point, FactorView<T> Direction)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public MovingQuad<T> At(long line, long quad) => new(Point.OrZero(line, quad), Direction.OrZero(line, quad));
}

/// <summary>The cells, in segments of rows, and both sides of a point and a direction.</summary>
internal readonly record struct Ray<T>(
    ArrayView<Segment> Segments, ArrayView<int> ColumnOf, MovingSide<T> Rows, MovingSide<T> Columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether the direction has factors.</summary>
    public bool IsMoving => Rows.Direction.Span > 0;

    public void Add(MovingQuad<T> left, MovingQuad<T> right, ref CellPath<T> path)
    {
        path.Value += left.Point.Dot(right.Point);
        if (!IsMoving)
            return;
        path.Linear += left.Direction.Dot(right.Point) + left.Point.Dot(right.Direction);
        path.Quadratic += left.Direction.Dot(right.Direction);
    }

    /// <summary>Adds what quads <paramref name="first"/>, first + step and so on give to a cell.</summary>
    public void AddProducts(long row, long column, long first, long step, ref CellPath<T> path)
    {
        for (long quad = first; quad < Rows.Point.Span; quad += step)
            Add(Rows.At(row, quad), Columns.At(column, quad), ref path);
    }

    public void AddBiases(long row, long column, ref CellPath<T> path)
    {
        if (Rows.Point.HasBiases)
            path.Value += Rows.Point.Biases[row] + Columns.Point.Biases[column];
        if (Rows.Direction.HasBiases)
            path.Linear += Rows.Direction.Biases[row] + Columns.Direction.Biases[column];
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

/// <summary>The numbers that a <see cref="Sweep"/> takes from an entry.</summary>
internal readonly record struct Coefficients<T>(T First, T Second) where T : unmanaged;

/// <summary>The loss at each entry, and where a <see cref="Sweep"/> leaves what it takes from it.</summary>
internal readonly record struct EntryLoss<T, TLoss>(
    ArrayView<T> Targets, ArrayView<T> Weights, ArrayView<T> First, ArrayView<T> Second, Sweep Sweep, T Offset,
    TLoss Loss)
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public Coefficients<T> Visit(long entry, CellPath<T> path, ref EntrySums<T> sums)
    {
        LossTerms<T> terms = Loss.At(path.Value + Offset, Targets[entry], Weights.Length > 0 ? Weights[entry] : T.One);
        if (Sweep == Sweep.Slopes)
        {
            sums.A.Add(terms.Value);
            sums.B.Add(terms.Slope * terms.Slope);
            return new(terms.Slope, T.Zero);
        }
        if (Sweep == Sweep.Hessian)
            return new(terms.Curvature * path.Linear, terms.Slope);
        if (Sweep == Sweep.Line)
        {
            T half = terms.Curvature / (T.One + T.One);
            sums.A.Add(terms.Slope * path.Linear);
            sums.B.Add((terms.Slope * path.Quadratic) + (half * path.Linear * path.Linear));
            sums.C.Add(terms.Curvature * path.Linear * path.Quadratic);
            sums.D.Add(half * path.Quadratic * path.Quadratic);
        }
        return new(terms.Curvature, T.Zero);
    }

    public void Store(long entry, Coefficients<T> taken)
    {
        if (First.Length > 0)
            First[entry] = taken.First;
        if (Second.Length > 0)
            Second[entry] = taken.Second;
    }
}

/// <summary>
/// The portable sweep: <paramref name="ways"/> threads take turns along a segment, each with whole entries. An item is
/// a lane.
/// </summary>
internal readonly struct SweepKernel<T, TLoss>(Ray<T> ray, Tally<T> tally, long ways, EntryLoss<T, TLoss> loss)
    : IKernel where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public void Run(long item)
    {
        EntrySums<T> sums = default;
        for (long at = item; at < ray.Segments.Length * ways; at += tally.Lanes)
        {
            Segment segment = ray.Segments[at / ways];
            for (long entry = segment.Start + (at % ways); entry < segment.End; entry += ways)
            {
                long column = ray.ColumnOf[entry];
                CellPath<T> path = default;
                ray.AddProducts(segment.Line, column, 0, 1, ref path);
                ray.AddBiases(segment.Line, column, ref path);
                loss.Store(entry, loss.Visit(entry, path, ref sums));
            }
        }
        sums.Store(tally, item);
    }
}

/// <summary>
/// target = (left's row) · (right's row), or += when <paramref name="accumulate"/> is 1, for each entry. An item is a
/// segment and one of its ways.
/// </summary>
internal readonly struct SampleKernel<T>(
    ArrayView<T> target, Segments rows, FactorView<T> left, FactorView<T> right, long ways, long accumulate) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        Segment segment = rows.Sorted[item / ways];
        for (long entry = segment.Start + (item % ways); entry < segment.End; entry += ways)
        {
            long column = rows.Partners[entry];
            T sum = T.Zero;
            for (long quad = 0; quad < left.Span; quad++)
                sum += left.At(segment.Line, quad).Dot(right.At(column, quad));
            target[entry] = accumulate == 1 ? target[entry] + sum : sum;
        }
    }
}

using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// The fused form of <see cref="SweepKernel{T, TLoss}"/> and the rows' <see cref="GatherKernel{T}"/>. A warp takes a
/// segment, and splits into teams of <paramref name="teamSize"/> lanes, a power of two, that take an entry each. A lane
/// holds one quad of U's row throughout, and loads the same quad of V's row once, for both the dot product and the
/// gather. Every shuffle is in a loop whose bounds are the same across the warp. An item is a lane of the tally.
/// </summary>
/// <param name="partials">Each segment's sum; empty for none. It takes lines of at most a quad for each lane.</param>
/// <param name="ray">The cells and the point.</param>
/// <param name="tally">The sums over the entries.</param>
/// <param name="teamSize">The lanes for one entry.</param>
/// <param name="loss">What to take from each entry.</param>
internal readonly struct WarpSweepKernel<T, TLoss>(
    FactorView<T> partials, Ray<T> ray, Tally<T> tally, long teamSize, EntryLoss<T, TLoss> loss) : IWarpKernel
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    private int Team => (int)teamSize;

    public void Run(long item)
    {
        EntrySums<T> sums = default;
        for (long at = item / Warp.WarpSize; at < ray.Segments.Length; at += tally.Lanes / Warp.WarpSize)
            Walk(ray.Segments[at], ref sums);
        // The lanes of a team have all added up the same numbers.
        (Warp.LaneIdx % Team == 0 ? sums : default).Store(tally, item);
    }

    /// <summary>The sum over lanes that differ only in the bits from one power of two up to another.</summary>
    private static T Total(T value, int from, int to)
    {
        for (int mask = from; mask < to; mask += mask)
            value += Warp.ShuffleXor(value, mask);
        return value;
    }

    private void Walk(Segment segment, ref EntrySums<T> sums)
    {
        int quad = Warp.LaneIdx % Team, turn = Warp.LaneIdx / Team, teams = Warp.WarpSize / Team;
        MovingQuad<T> left = ray.Rows.At(segment.Line, quad);
        Quad<T> sum = default;
        T bias = T.Zero;
        for (int step = segment.Start; step < segment.End; step += teams)
        {
            // A team past the end repeats the last entry, so that the warp does not diverge before it shuffles.
            int entry = Math.Min(step + turn, segment.End - 1), column = ray.ColumnOf[entry];
            MovingQuad<T> right = ray.Columns.At(column, quad);
            CellPath<T> path = default;
            ray.Add(left, right, ref path);
            ray.AddProducts(segment.Line, column, quad + Team, Team, ref path);
            path = OverTeam(path);
            if (step + turn >= segment.End)
                continue;
            ray.AddBiases(segment.Line, column, ref path);
            Coefficients<T> taken = loss.Visit(entry, path, ref sums);
            if (quad == 0)
                loss.Store(entry, taken);
            bias += taken.First;
            sum = sum.Plus(taken.First, right.Point);
            if (loss.Sweep == Sweep.Hessian)
                sum = sum.Plus(taken.Second, right.Direction);
        }
        if (partials.Width == 0)
            return;
        (sum, bias) = (new(OverWarp(sum.X), OverWarp(sum.Y), OverWarp(sum.Z), OverWarp(sum.W)), OverWarp(bias));
        if (turn == 0)
            partials.Store(segment.Slot, quad, sum, bias);
    }

    private CellPath<T> OverTeam(CellPath<T> path)
    {
        path.Value = Total(path.Value, 1, Team);
        if (ray.IsMoving)
            path.Linear = Total(path.Linear, 1, Team);
        if (loss.Sweep == Sweep.Line)
            path.Quadratic = Total(path.Quadratic, 1, Team);
        return path;
    }

    private T OverWarp(T value) => Total(value, Team, Warp.WarpSize);
}

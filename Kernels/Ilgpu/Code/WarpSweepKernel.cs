using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// The fused form of <see cref="SweepKernel{T, TLoss}"/> and the rows' <see cref="GatherKernel{T}"/>, for the gradient
/// and the Hessian product. A warp takes a segment of a row, in batches of one entry for each lane. The lanes share
/// each dot product, so every read of the factors is coalesced; each lane then evaluates the loss once, for its own
/// entry; and the batch's rows of V are gathered while they are still in cache. Every shuffle is in a loop whose
/// bounds are the same across the warp. An item is a lane of the tally.
/// </summary>
internal readonly struct WarpSweepKernel<T, TLoss>(
    ArrayView<T> partials, ArrayView<int> starts, Ray<T> ray, Tally<T> tally, EntryLoss<T, TLoss> loss) : IWarpKernel
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public void Run(long item)
    {
        int size = Warp.WarpSize, lane = Warp.LaneIdx;
        EntrySums<T> sums = default;
        for (long segment = item / size; segment < starts.Length - 1; segment += tally.Lanes / size)
        {
            long start = starts[segment], end = starts[segment + 1], row = ray.RowOf[start];
            long output = segment * ray.Rows.Width;
            for (long k = lane; k < ray.Rows.Rank; k += size)
                partials[output + k] = T.Zero;
            T bias = T.Zero;
            for (long batch = start; batch < end; batch += size)
            {
                int count = end - batch < size ? (int)(end - batch) : size;
                int column = lane < count ? ray.ColumnOf[batch + lane] : 0;
                CellPath<T> path = Predict(row, column, count);
                T first = T.Zero, second = T.Zero;
                if (lane < count)
                {
                    ray.AddBiases(row, column, ref path);
                    loss.Visit(batch + lane, path, ref sums);
                    first = loss.First[batch + lane];
                    second = ray.Direction.Length > 0 ? loss.Second[batch + lane] : T.Zero;
                }
                bias += first;
                Gather(output, column, count, first, second);
            }
            bias = Total(bias);
            if (ray.Rows.HasBiases && lane == 0)
                partials[output + ray.Rows.Rank] = bias;
        }
        sums.Store(tally, item);
    }

    /// <summary>The sum over the warp, with the same bits in every lane.</summary>
    private static T Total(T value)
    {
        for (int mask = Warp.WarpSize / 2; mask > 0; mask /= 2)
            value += Warp.ShuffleXor(value, mask);
        return value;
    }

    /// <summary>Leaves in lane j the products for the batch's entry j.</summary>
    private CellPath<T> Predict(long row, int column, int count)
    {
        CellPath<T> own = default;
        for (int j = 0; j < count; j++)
        {
            CellPath<T> share = ray.Products(row, Warp.Shuffle(column, j), Warp.LaneIdx, Warp.WarpSize);
            T value = Total(share.Value), linear = ray.Direction.Length > 0 ? Total(share.Linear) : T.Zero;
            own.Value = j == Warp.LaneIdx ? value : own.Value;
            own.Linear = j == Warp.LaneIdx ? linear : own.Linear;
        }
        return own;
    }

    private void Gather(long output, int column, int count, T first, T second)
    {
        for (long k = Warp.LaneIdx; k - Warp.LaneIdx < ray.Rows.Rank; k += Warp.WarpSize)
        {
            // Lanes past the rank repeat the last component, so that the warp does not diverge between shuffles.
            long component = k < ray.Rows.Rank ? k : ray.Rows.Rank - 1;
            T sum = T.Zero;
            for (int j = 0; j < count; j++)
            {
                long at = ray.Columns.Row(Warp.Shuffle(column, j)) + component;
                sum += Warp.Shuffle(first, j) * ray.Point[at];
                if (ray.Direction.Length > 0)
                    sum += Warp.Shuffle(second, j) * ray.Direction[at];
            }
            if (k < ray.Rows.Rank)
                partials[output + k] += sum;
        }
    }
}

using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// Launches the passes over a band's entries. Segments add up their own entries, and then each line joins its segments
/// in order. No two threads write one number, so no atomics are needed.
/// </summary>
internal sealed class SegmentPasses<T>(Allocator allocator, Reducer<T> reducer, Scratch<T> work) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Scratch<T> _constants = new(allocator);
    private ArrayView<T>? _zeroAndOne;

    private int WarpSize => allocator.Device.Accelerator.WarpSize;

    public Broadcast<T> OrZeros(ArrayView<T> numbers) => Or(numbers, 0);

    public Broadcast<T> OrOnes(ArrayView<T> numbers) => Or(numbers, 1);

    /// <summary>Coefficients, ones if empty, and the partners' factors, with ones for their biases.</summary>
    public Weighted<T> Term(ArrayView<T> coefficients, FactorView<T> partners) =>
        new(OrOnes(coefficients), partners, OrOnes(default));

    /// <summary>Four sums in whole warps, with no more of them than this many threads need.</summary>
    public PartialSums<T> BeginSums(long threads) => reducer.Begin(
        Math.Min(allocator.Device.Lanes, ((threads / Footprint.Warp) + 1) * Footprint.Warp), FourSums<T>.Count);

    /// <summary>Takes something from each entry, and gives the sums over them.</summary>
    public PartialSums<T> Visit<TLoss>(
        EntryOperation operation, Band band, MovingSide<T> own, MovingSide<T> partners, EntryLoss<T, TLoss> loss)
        where TLoss : unmanaged, ILoss<T>
    {
        PartialSums<T> totals = BeginSums(band.Segments.Count * band.EntryWays);
        long ways = Math.Min(band.EntryWays, totals.Lanes & -totals.Lanes);
        allocator.Queue.Launch(
            new EntryKernel<T, TLoss>(band.Segments, own, partners, totals, ways, operation, loss), totals.Lanes);
        return totals;
    }

    /// <summary>
    /// Writes or adds the loss's derivative in the band's own lines, and gives the sums over the entries. It leaves the
    /// entries' coefficients in the loss's room, which for the first may be empty if <see cref="UsesWarps"/>.
    /// </summary>
    public PartialSums<T> Differentiate<TLoss, TDerivative>(
        Band band, MovingSide<T> own, MovingSide<T> partners, EntryLoss<T, TLoss> loss, FactorView<T> target,
        bool accumulate) where TLoss : unmanaged, ILoss<T> where TDerivative : struct, IDerivative
    {
        if (!UsesWarps(target.Span))
        {
            EntryOperation operation = TDerivative.HasDirection ? EntryOperation.Hessian : EntryOperation.Slopes;
            PartialSums<T> sums = Visit(operation, band, own, partners, loss);
            Gather(
                InOwnOrder(band), Term(loss.First, partners.Point), Term(loss.Second, partners.Direction), target,
                accumulate);
            return sums;
        }

        PartialSums<T> totals = BeginSums(band.Segments.Count * WarpSize);
        FactorView<T> partials = TakePartials(band.Segments.Count, target);
        if (target.Span <= Lanes4.Count)
            Launch<Lanes4>();
        else if (target.Span <= Lanes8.Count)
            Launch<Lanes8>();
        else if (target.Span <= Lanes16.Count)
            Launch<Lanes16>();
        else
            Launch<Lanes32>();
        Join(band, partials, ways: 1, target, accumulate);
        return totals;

        void Launch<TLanes>() where TLanes : struct, ILanes => allocator.Queue.Launch(
            new WarpEntryKernel<T, TLoss, TDerivative, TLanes>(
                partials, band.Segments, own, partners, OrZeros(partners.Point.Biases), totals, loss),
            totals.Lanes);
    }

    /// <summary>Writes or adds the sum of one or two terms over each of the band's lines.</summary>
    public void Gather(Band band, Weighted<T> first, Weighted<T> second, FactorView<T> target, bool accumulate)
    {
        long quads = Math.Max(target.Span, 1), ways = band.Ways(Footprint.EntriesPerWay, most: Footprint.Warp / quads);
        FactorView<T> partials = TakePartials(band.Segments.Count * ways, target);
        allocator.Queue.Launch(
            new GatherKernel<T>(partials, band.Segments, first, second, ways), band.Segments.Count * ways * quads);
        Join(band, partials, ways, target, accumulate);
    }

    /// <summary>The band, for numbers that lie in the order of its own side and not in that of the rows.</summary>
    public Band InOwnOrder(Band band) =>
        band with { Segments = band.Segments with { Entries = allocator.Empty<int>() } };

    /// <summary>
    /// The lanes that share an entry each work out its loss, which would waste a GPU's few units for doubles.
    /// </summary>
    public bool UsesWarps(long quads) => allocator.Device.UsesWarps && typeof(T) == typeof(float)
        && quads > 0 && Math.Max(quads, Lanes4.Count) <= WarpSize;

    public void Dispose() => _constants.Dispose();

    private Broadcast<T> Or(ArrayView<T> numbers, int constant) => numbers.Length > 0
        ? new(numbers, -1)
        : new((_zeroAndOne ??= _constants.Put([T.Zero, T.One])).SubView(constant, 1), 0);

    private FactorView<T> TakePartials(long count, FactorView<T> like) =>
        allocator.Quads(work.TakeSlice(count * like.Numbers), count, like);

    private void Join(Band band, FactorView<T> partials, long ways, FactorView<T> target, bool accumulate) =>
        allocator.Queue.Launch(
            new JoinKernel<T>(target, partials, band.FirstOfLine, ways, accumulate ? 1 : 0), band.Count * target.Width);
}

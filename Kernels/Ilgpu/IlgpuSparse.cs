using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// Passes over a pattern. A product with the sparse matrix takes two launches a side: segments gather their entries,
/// and then each line joins its segments in order. No two threads write one number, so no atomics are needed.
/// </summary>
internal sealed partial class IlgpuSparse<T>(PatternIndex index, Allocator allocator, Reducer<T> reducer, Scratch<T> work)
    : ISparse<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A pass's totals are the sums over the entries, and then the penalty of each side.</summary>
    private const int PenaltySlot = EntrySums<T>.Slots, Slots = PenaltySlot + 2;

    /// <summary>A lane's sums cost a few sectors to store and add up, so it joins at least this many numbers.</summary>
    private const int JoinedPerLane = 16;

    private readonly PatternIndex _index = index;
    private readonly Scratch<T> _first = new(allocator), _second = new(allocator), _constants = new(allocator);
    private readonly Allocator _allocator = allocator;
    private readonly Reducer<T> _reducer = reducer;
    private ArrayView<T>? _zeroAndOne;

    /// <summary>The ways along a row's segment, for kernels in which a thread takes whole entries.</summary>
    private int EntryWays => _index.Ways(Side.Rows, share: 2, most: Footprint.Warp);

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new LossSum<TLoss>(this, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate) => _allocator.Queue.Launch(
        new SampleKernel<T>(
            _allocator.View(perEntry), _index.Of(Side.Rows), _allocator.Quads(left, Side.Rows), _allocator.Quads(right, Side.Columns),
            EntryWays, accumulate ? 1 : 0),
        _index.Of(Side.Rows).Count * EntryWays);

    public void Spread(Slice<T> coefficients, Factors<T> source, Factors<T> target)
    {
        PartialSums<T> totals = BeginPass(source.Layout, threads: 0);
        ArrayView<T> none = _allocator.Empty<T>();
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Weighted<T> term = Term(_allocator.View(coefficients), source, side);
            Partials partials =
                Gather(source.Layout, side, term with { Biases = OrOnes(term.Factors.Biases) }, Term(none, null, side));
            Join(target, side, partials, new(none, none), totals, accumulate: true);
        }
    }

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors)
    {
        long rank = point.Layout.Rank, steps = _allocator.Device.StepsPerLaunch;
        if (rank == 0)
            return;
        // One thread may have to walk a whole window, so at a low rank that is what limits its length.
        long window = Math.Max(1, steps / Math.Max(rank * rank, 4096)), lines = 1 + (6 * steps / (rank * rank * rank));
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Triangles<T> grams = _allocator.Triangles(choleskyFactors, point.Layout, side);
            MatrixView<T> partners = _allocator.View(point, Other(side));
            _allocator.Queue.Launch(new FillKernel<T>(grams.Data, T.Zero), grams.Data.Length);
            for (long start = 0; start < _index.Entries; start += window)
            {
                int end = (int)Math.Min(start + window, _index.Entries), first = _index.LineAt(side, (int)start);
                _allocator.Queue.Launch(
                    new RowGramKernel<T>(grams, _index.Of(side), partners, new(start, end, first)),
                    (_index.LineAt(side, end - 1) + 1 - first) * rank * rank);
            }
            for (long first = 0; first < grams.Count; first += lines)
            {
                _allocator.Queue.Launch(
                    new CholeskyKernel<T>(grams, first, T.CreateChecked(shift), T.BitIncrement(T.One) - T.One),
                    Math.Min(lines, grams.Count - first));
            }
        }
    }

    public void Dispose()
    {
        _index.Dispose();
        _first.Dispose();
        _second.Dispose();
        _constants.Dispose();
    }

    private static Side Other(Side side) => side == Side.Rows ? Side.Columns : Side.Rows;

    /// <summary>Totals for whole warps, with no more of them than the problem can use.</summary>
    private PartialSums<T> BeginPass(Layout layout, long threads)
    {
        long most = Math.Max(layout.Length / JoinedPerLane, threads);
        return _reducer.Begin(Math.Min(_allocator.Device.Lanes, ((most / Footprint.Warp) + 1) * Footprint.Warp), Slots);
    }

    /// <summary>Coefficients for the lines of one side, and their partners' factors, with ones for biases.</summary>
    private Weighted<T> Term(ArrayView<T> coefficients, Factors<T>? factors, Side side) =>
        new(OrOnes(coefficients), _allocator.Quads(factors, Other(side)), OrOnes(default));

    private Broadcast<T> OrZeros(ArrayView<T> numbers) => Or(numbers, 0);

    private Broadcast<T> OrOnes(ArrayView<T> numbers) => Or(numbers, 1);

    private Broadcast<T> Or(ArrayView<T> numbers, int constant) => numbers.Length > 0
        ? new(numbers, -1)
        : new((_zeroAndOne ??= _constants.Put([T.Zero, T.One])).SubView(constant, 1), 0);

    private Partials TakePartials(Layout layout, Side side, int ways)
    {
        long count = _index.Of(side).Count * ways, factors = count * layout.Stride;
        Lines lines = Lines.Of(layout, side) with { Count = count, Start = 0, BiasStart = factors };
        return new(new(work.Take(factors + count), lines), ways);
    }

    private Partials Gather(Layout layout, Side side, Weighted<T> first, Weighted<T> second)
    {
        int quads = Math.Max(layout.Stride / Quad.Length, 1);
        int ways = _index.Ways(side, Footprint.EntriesPerWay, most: Footprint.Warp / quads);
        Partials partials = TakePartials(layout, side, ways);
        _allocator.Queue.Launch(
            new GatherKernel<T>(_allocator.Quads(partials.Sums), _index.Of(side), first, second, ways),
            partials.Sums.Lines.Count * quads);
        return partials;
    }

    private void Join(Factors<T> target, Side side, Partials partials, RidgeTerm<T> ridge, PartialSums<T> totals, bool accumulate) =>
        _allocator.Queue.Launch(
            new JoinKernel<T>(
                _allocator.View(target, side), partials.Sums, _index.Of(side).FirstOfLine, partials.Ways, ridge,
                totals, PenaltySlot + (int)side, accumulate ? 1 : 0),
            totals.Lanes);

    /// <summary>A sum for each way along each segment of one side.</summary>
    private readonly record struct Partials(MatrixView<T> Sums, int Ways);
}

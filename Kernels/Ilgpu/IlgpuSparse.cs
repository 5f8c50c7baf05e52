using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// Sweeps over a pattern. A product with the sparse matrix takes two launches a side: segments gather their entries,
/// and then each line joins its segments in order. No two threads write one number, so no atomics are needed.
/// </summary>
internal sealed partial class IlgpuSparse<T>(PatternIndex index, Heap heap, Reducer<T> reducer, Scratch<T> work)
    : ISparse<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A pass's tally holds the sums over the entries, and then the penalty of each side.</summary>
    private const int PenaltySlot = EntrySums<T>.Slots, Slots = PenaltySlot + 2;

    /// <summary>A lane's sums cost a few sectors to store and add up, so it joins at least this many numbers.</summary>
    private const int JoinedPerLane = 16;

    private readonly PatternIndex _index = index;
    private readonly Scratch<T> _first = new(heap), _second = new(heap);
    private readonly Heap _heap = heap;
    private readonly Reducer<T> _reducer = reducer;

    /// <summary>The ways along a row's segment, for kernels in which a thread takes whole entries.</summary>
    private int SweepWays => _index.Ways(Side.Rows, share: 2, most: Footprint.Warp);

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new LossSum<TLoss>(this, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate) => _heap.Channel.Launch(
        new SampleKernel<T>(
            _heap.View(perEntry), _index.Of(Side.Rows), _heap.Quads(left, Side.Rows), _heap.Quads(right, Side.Columns),
            SweepWays, accumulate ? 1 : 0),
        _index.Of(Side.Rows).Count * SweepWays);

    public void Spread(Slice<T> coefficients, Factors<T> source, Factors<T> target)
    {
        Tally<T> tally = BeginPass(source.Layout, threadsPerSegment: 0);
        ArrayView<T> none = _heap.Empty<T>();
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Partials partials = Gather(
                source.Layout, side, Term(_heap.View(coefficients), source, side), Term(none, null, side),
                source.Layout.HasBiases ? BiasPartner.PartnersBias : BiasPartner.One);
            Join(target, side, partials, new(none, none), tally, accumulate: true);
        }
    }

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors)
    {
        long rank = point.Layout.Rank, steps = _heap.Device.StepsPerLaunch;
        if (rank == 0)
            return;
        // One thread may have to walk a whole window, so at a low rank that is what limits its length.
        long window = Math.Max(1, steps / Math.Max(rank * rank, 4096)), lines = 1 + (6 * steps / (rank * rank * rank));
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Triangles<T> grams = _heap.Triangles(choleskyFactors, point.Layout, side);
            MatrixView<T> partners = _heap.View(point, Other(side));
            _heap.Channel.Launch(new FillKernel<T>(grams.Data, T.Zero), grams.Data.Length);
            for (long start = 0; start < _index.Entries; start += window)
            {
                int end = (int)Math.Min(start + window, _index.Entries), first = _index.LineAt(side, (int)start);
                _heap.Channel.Launch(
                    new RowGramKernel<T>(grams, _index.Of(side), partners, new(start, end, first)),
                    (_index.LineAt(side, end - 1) + 1 - first) * rank * rank);
            }
            for (long first = 0; first < grams.Count; first += lines)
            {
                _heap.Channel.Launch(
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
    }

    private static Side Other(Side side) => side == Side.Rows ? Side.Columns : Side.Rows;

    /// <summary>A tally of whole warps, with no more of them than the problem can use.</summary>
    private Tally<T> BeginPass(Layout layout, int threadsPerSegment)
    {
        long most = Math.Max(layout.Length / JoinedPerLane, _index.Of(Side.Rows).Count * threadsPerSegment);
        return _reducer.Begin(Math.Min(_heap.Device.Lanes, ((most / Footprint.Warp) + 1) * Footprint.Warp), Slots);
    }

    /// <summary>Coefficients for the lines of one side, and their partners' factors.</summary>
    private Weighted<T> Term(ArrayView<T> coefficients, Factors<T>? factors, Side side) =>
        new(coefficients, _heap.Quads(factors, Other(side)));

    private Partials TakePartials(Layout layout, Side side, int ways)
    {
        long count = _index.Of(side).Count * ways, factors = count * layout.Stride;
        Lines lines = Lines.Of(layout, side) with { Count = count, Start = 0, BiasStart = factors };
        return new(new(work.Take(factors + count), lines), ways);
    }

    private Partials Gather(Layout layout, Side side, Weighted<T> first, Weighted<T> second, BiasPartner bias)
    {
        int quads = Math.Max(layout.Stride / Quad.Length, 1);
        int ways = _index.Ways(side, Footprint.EntriesPerWay, most: Footprint.Warp / quads);
        Partials partials = TakePartials(layout, side, ways);
        _heap.Channel.Launch(
            new GatherKernel<T>(_heap.Quads(partials.Sums), _index.Of(side), first, second, ways, bias),
            partials.Sums.Lines.Count * quads);
        return partials;
    }

    private void Join(Factors<T> target, Side side, Partials partials, Pull<T> pull, Tally<T> tally, bool accumulate) =>
        _heap.Channel.Launch(
            new JoinKernel<T>(
                _heap.View(target, side), partials.Sums, _index.Of(side).FirstOfLine, partials.Ways, pull,
                tally, PenaltySlot + (int)side, accumulate ? 1 : 0),
            tally.Lanes);

    /// <summary>A sum for each way along each segment of one side.</summary>
    private readonly record struct Partials(MatrixView<T> Sums, int Ways);
}

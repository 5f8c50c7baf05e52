using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// Sweeps over a pattern. A product with the sparse matrix takes two launches a side: segments gather their entries,
/// and then each line joins its segments in order. No two threads write one number, so no atomics are needed.
/// </summary>
internal sealed partial class IlgpuSparse<T>(SparsePattern pattern, Heap heap, Reducer<T> reducer, Scratch<T> work)
    : ISparse<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A pass's tally holds the sums over the entries, and then the penalty of each side.</summary>
    private const int PenaltySlot = EntrySums<T>.Slots, Slots = PenaltySlot + 2;

    private readonly PatternIndex _index = new(pattern, heap);
    private readonly Scratch<T> _first = new(heap), _second = new(heap);
    private readonly Heap _heap = heap;
    private readonly Reducer<T> _reducer = reducer;

    private Weighted<T> Nothing => new(_heap.Empty<T>(), _heap.Empty<T>());

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new LossSum<TLoss>(this, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate) => _heap.Channel.Launch(
        new SampleKernel<T>(
            _heap.View(perEntry), _index.RowOf, _index.ColumnOf,
            _heap.View(left, Side.Rows), _heap.View(right, Side.Columns), accumulate ? 1 : 0),
        _index.Entries);

    public void Spread(Slice<T> coefficients, Factors<T> source, Factors<T> target)
    {
        Tally<T> tally = BeginPass(source.Layout);
        var term = new Weighted<T>(_heap.View(coefficients), _heap.View(source.All));
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Gather(source.Layout, side, term, Nothing, BiasPartner.PartnersBias);
            Join(target, side, Nothing, tally, accumulate: true);
        }
    }

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors)
    {
        foreach (Side side in (ReadOnlySpan<Side>)[Side.Rows, Side.Columns])
        {
            Triangles<T> grams = _heap.Triangles(choleskyFactors, point.Layout, side);
            _heap.Channel.Launch(
                new RowGramKernel<T>(grams, _index.Of(side), _heap.View(point, Other(side)), T.CreateChecked(shift)),
                grams.Data.Length);
            _heap.Channel.Launch(new CholeskyKernel<T>(grams, T.BitIncrement(T.One) - T.One), grams.Count);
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
    private Tally<T> BeginPass(Layout layout)
    {
        int warp = _heap.Device.UsesWarps ? _heap.Device.Accelerator.WarpSize : 1;
        long most = Math.Max(Math.Max(_index.Entries, layout.Length), _index.Of(Side.Rows).Count * warp);
        return _reducer.Begin(Math.Min(_heap.Device.Lanes, ((most / warp) + 1) * warp), Slots);
    }

    private ArrayView<T> Partials(Layout layout, Side side) =>
        work.Take(_index.Of(side).Count * Lines.Of(layout, side).Width);

    private void Gather(Layout layout, Side side, Weighted<T> first, Weighted<T> second, BiasPartner bias) =>
        _heap.Channel.Launch(
            new GatherKernel<T>(
                Partials(layout, side), _index.Of(side), Lines.Of(layout, Other(side)), first, second, bias),
            _index.Of(side).Count * Math.Max(layout.Rank, 1));

    private void Join(Factors<T> target, Side side, Weighted<T> ridge, Tally<T> tally, bool accumulate) =>
        _heap.Channel.Launch(
            new JoinKernel<T>(
                _heap.View(target, side), Partials(target.Layout, side), _index.Of(side).FirstOfLine, ridge,
                tally, PenaltySlot + (int)side, accumulate ? 1 : 0),
            tally.Lanes);
}

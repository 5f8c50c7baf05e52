using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Passes over a pattern that is on an ILGPU device.</summary>
internal sealed partial class IlgpuSparse<T>(
    PatternIndex index, Allocator allocator, Reducer<T> reducer, Scratch<T> work)
    : ISparse<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PatternIndex _index = index;
    private readonly Allocator _memory = allocator;
    private readonly Reducer<T> _reducer = reducer;
    private readonly SegmentPasses<T> _passes = new(allocator, reducer, work);

    // Two numbers for each entry; and for a sweep, its lists of constants and what a band's lines keep.
    private readonly Scratch<T> _first = new(allocator), _second = new(allocator);
    private readonly Scratch<T> _lists = new(allocator), _sums = new(allocator), _directions = new(allocator);
    private readonly Scratch<LineState<T>> _states = new(allocator);

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new LossSum<TLoss>(this, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate)
    {
        Band rows = _index.Whole(Side.Rows);
        _memory.Queue.Launch(
            new SampleKernel<T>(
                _memory.View(perEntry), rows.Segments, _memory.Quads(left[Side.Rows]),
                _memory.Quads(right[Side.Columns]), rows.EntryWays, accumulate ? 1 : 0),
            rows.Segments.Count * rows.EntryWays);
    }

    public void Gather(Side side, Slice<T> coefficients, Embeddings<T> source, Embeddings<T> target)
    {
        Weighted<T> term = _passes.Term(_memory.View(coefficients), _memory.Quads(source));
        Weighted<T> none = term with { Factors = _memory.Quads(default(Embeddings<T>)) };
        Gather(side, term with { Biases = _passes.OrZeros(term.Factors.Biases) }, none, target, accumulate: true);
    }

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors)
    {
        long rank = point.Layout.Rank, steps = _memory.Device.StepsPerLaunch;
        if (rank == 0)
            return;
        // One thread may have to walk a whole window, so at a low rank that is what limits its length.
        long window = Math.Max(1, steps / Math.Max(rank * rank, 4096)), lines = 1 + (6 * steps / (rank * rank * rank));
        foreach (Side side in Sides.Both)
        {
            Triangles<T> grams = _memory.Triangles(choleskyFactors, point.Layout, side);
            MatrixView<T> partners = _memory.View(point, side.Other());
            _memory.Queue.Launch(new FillKernel<T>(grams.Data, T.Zero), grams.Data.Length);
            for (long start = 0; start < _index.Entries; start += window)
            {
                int end = (int)Math.Min(start + window, _index.Entries), first = _index.LineAt(side, (int)start);
                _memory.Queue.Launch(
                    new RowGramKernel<T>(grams, _index.Whole(side).Segments, partners, new(start, end, first)),
                    (_index.LineAt(side, end - 1) + 1 - first) * rank * rank);
            }
            for (long first = 0; first < grams.Count; first += lines)
            {
                _memory.Queue.Launch(
                    new CholeskyKernel<T>(grams, first, T.CreateChecked(shift), T.BitIncrement(T.One) - T.One),
                    Math.Min(lines, grams.Count - first));
            }
        }
    }

    public void Dispose()
    {
        IDisposable[] parts = [_index, _passes, _first, _second, _lists, _sums, _directions, _states];
        Array.ForEach(parts, part => part.Dispose());
    }

    private void Gather(Side side, Weighted<T> first, Weighted<T> second, Embeddings<T> target, bool accumulate)
    {
        foreach (Band band in _index.Bands(side))
            _passes.Gather(band, first, second, _memory.Quads(band.Lines.Of(target)), accumulate);
    }
}

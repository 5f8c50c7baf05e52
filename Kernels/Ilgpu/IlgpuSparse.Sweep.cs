using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

internal sealed partial class IlgpuSparse<T>
{
    private sealed partial class LossSum<TLoss>
    {
        /// <summary>No step is taken along a direction with less curvature than this.</summary>
        private const double LeastCurvature = 1e-30;

        /// <summary>Processes add up a whole side's sums at once. One alone needs room only for a band's.</summary>
        public SweepSums Sweep(Side side, Factors<T> point, in SweepStep<T> step, Action<Slice<T>>? share)
        {
            Span<double> entries = stackalloc double[FourSums<T>.Count], lines = stackalloc double[FourSums<T>.Count];
            ArrayView<Quad<T>> lists = PutLists(point.Layout, [step.Ridge.Precision, step.Ridge.Scaled, step.Squares]);
            foreach (Band band in share is null ? _index.Bands(side) : [_index.Whole(side)])
                Sweep(band, point[side], point[side.Other()], step, lists, share, entries, lines);
            return new(entries[0], lines[0] / 2, lines[1], lines[2] * step.Relaxation * (1 - (step.Relaxation / 2)));
        }

        /// <summary>
        /// The first pass is the gradient's, and keeps each entry's ℓ″. The Hessian times a direction is then the
        /// gradient at that direction of a squared loss with those weights and no targets, so the same kernel serves.
        /// </summary>
        private void Sweep(
            Band band, Embeddings<T> side, Embeddings<T> partners, in SweepStep<T> step, ArrayView<Quad<T>> lists,
            Action<Slice<T>>? share, Span<double> entrySums, Span<double> lineSums)
        {
            MovingSide<T> own = Moving(band.Lines.Of(side));
            Slice<T> shared = cells._sums.TakeSlice(band.Count * own.Point.Numbers);
            FactorView<T> sums = _memory.Quads(shared, band.Count, own.Point);
            FactorView<T> directions = _memory.Quads(cells._directions.TakeSlice(shared.Length), band.Count, own.Point);
            ArrayView<LineState<T>> states = cells._states.Take(band.Count);
            long width = lists.Length / 3;
            var view = new StepView<T>(
                lists.SubView(0, width), lists.SubView(width, width), lists.SubView(2 * width, width),
                _memory.View(band.Lines.Of(step.Ridge.Scales)), _memory.View(band.Lines.Of(step.Curvatures)),
                _memory.Quads(band.Lines.Of(step.Ridge.Mean)));
            EntryLoss<T, TLoss> gradient = Entries(
                cells._first.Take(_passes.UsesWarps(sums.Span) ? 0 : _index.Entries),
                cells._second.Take(_index.Entries));
            var product = new EntryLoss<T, SquaredLoss<T>>(
                _passes.OrZeros(default), _passes.OrOnes(gradient.Second), gradient.First, None, T.Zero, default);
            T relaxation = T.CreateChecked(step.Relaxation);

            cells._reducer.AddTo(
                _passes.Differentiate<TLoss, FirstDerivative>(band, own, Moving(partners), gradient, sums, false),
                entrySums);
            Advance(SweepStage.Start);
            Multiply();
            Advance(SweepStage.FirstStep);
            Multiply();
            cells._reducer.AddTo(Advance(SweepStage.LastStep), lineSums);

            void Multiply() => _passes.Differentiate<SquaredLoss<T>, FirstDerivative>(
                _passes.InOwnOrder(band), own with { Point = directions }, Moving(partners with { Biases = default }),
                product, sums, accumulate: false);

            PartialSums<T> Advance(SweepStage stage)
            {
                share?.Invoke(shared);
                PartialSums<T> totals = _passes.BeginSums(band.Count);
                _memory.Queue.Launch(
                    new RowStepKernel<T>(
                        own.Point, sums, directions, states, view, totals, stage, relaxation,
                        T.CreateChecked(LeastCurvature)),
                    totals.Lanes);
                return totals;
            }
        }

        /// <summary>Sends lists of rank + 1 numbers, each padded like a line, with its last in a quad alone.</summary>
        private ArrayView<Quad<T>> PutLists(Layout layout, ReadOnlySpan<double[]> lists)
        {
            int length = layout.Stride + Quad.Length;
            var numbers = new T[lists.Length * length];
            for (int list = 0; list < lists.Length; list++)
            {
                for (int k = 0; k <= layout.Rank; k++)
                    numbers[(list * length) + (k < layout.Rank ? k : layout.Stride)] = T.CreateChecked(lists[list][k]);
            }
            return _memory.Quads(cells._lists.Put(numbers));
        }
    }
}

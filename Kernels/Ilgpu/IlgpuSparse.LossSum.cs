using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

internal sealed partial class IlgpuSparse<T>
{
    /// <summary>
    /// A loss on the pattern. One sweep leaves coefficients at the entries, and both sides gather them.
    /// </summary>
    private sealed class LossSum<TLoss>(IlgpuSparse<T> cells, TLoss loss, Slice<T> targets, Slice<T> weights)
        : ILossSum<T> where TLoss : unmanaged, ILoss<T>
    {
        private readonly Heap _heap = cells._heap;
        private readonly PatternIndex _index = cells._index;
        private readonly double[] _sums = new double[Slots];

        public double Offset { get; set; }

        public PassSums Gradient(Factors<T> point, Slice<T> ridge, Factors<T> gradient)
        {
            cells._reducer.End(Differentiate(point, null, ridge, gradient), _sums);
            return new(_sums[0], (_sums[PenaltySlot] + _sums[PenaltySlot + 1]) / 2, _sums[1]);
        }

        public void HessianProduct(Factors<T> point, Factors<T> direction, Slice<T> ridge, Factors<T> product) =>
            Differentiate(point, direction, ridge, product);

        public Quartic Line(Factors<T> point, Factors<T> direction)
        {
            cells._reducer.End(Visit(Sweep.Line, point, direction, default), _sums);
            return new(_sums[0], _sums[1], _sums[2], _sums[3]);
        }

        public void Slopes(Factors<T> point, Slice<T> perEntry) => Visit(Sweep.Slopes, point, null, perEntry);

        public void Curvatures(Factors<T> point, Slice<T> perEntry) => Visit(Sweep.Curvatures, point, null, perEntry);

        private Tally<T> Visit(Sweep sweep, Factors<T> point, Factors<T>? direction, Slice<T> perEntry)
        {
            Tally<T> tally = cells.BeginPass(point.Layout);
            EntryLoss<T, TLoss> entries = Entries(sweep, _heap.View(perEntry), _heap.Empty<T>());
            _heap.Channel.Launch(new SweepKernel<T, TLoss>(Along(point, direction), tally, entries), tally.Lanes);
            return tally;
        }

        /// <summary>
        /// The gradient [R V; Rᵀ U], or with a direction [S; Y] the product [T V + R Y; Tᵀ U + Rᵀ S].
        /// </summary>
        private Tally<T> Differentiate(Factors<T> point, Factors<T>? direction, Slice<T> ridge, Factors<T> result)
        {
            Layout layout = point.Layout;
            Ray<T> ray = Along(point, direction);
            Tally<T> tally = cells.BeginPass(layout);
            var first = new Weighted<T>(cells._first.Take(_index.Entries), ray.Point);
            var second = new Weighted<T>(cells._second.Take(direction is null ? 0 : _index.Entries), ray.Direction);
            var pull = new Weighted<T>(_heap.View(ridge), _heap.View((direction ?? point).All));
            EntryLoss<T, TLoss> entries =
                Entries(direction is null ? Sweep.Slopes : Sweep.Hessian, first.Coefficients, second.Coefficients);
            if (_heap.Device.UsesWarps)
            {
                ArrayView<T> partials = cells.Partials(layout, Side.Rows);
                _heap.Channel.Launch(
                    new WarpSweepKernel<T, TLoss>(partials, _index.Of(Side.Rows).Starts, ray, tally, entries),
                    tally.Lanes);
            }
            else
            {
                _heap.Channel.Launch(new SweepKernel<T, TLoss>(ray, tally, entries), tally.Lanes);
                cells.Gather(layout, Side.Rows, first, second, BiasPartner.One);
            }
            cells.Join(result, Side.Rows, pull, tally, accumulate: false);
            cells.Gather(layout, Side.Columns, first, second, BiasPartner.One);
            cells.Join(result, Side.Columns, pull, tally, accumulate: false);
            return tally;
        }

        private Ray<T> Along(Factors<T> point, Factors<T>? direction) => new(
            _index.RowOf, _index.ColumnOf, _heap.View(point.All), _heap.View(direction?.All ?? default),
            Lines.Of(point.Layout, Side.Rows), Lines.Of(point.Layout, Side.Columns));

        private EntryLoss<T, TLoss> Entries(Sweep sweep, ArrayView<T> first, ArrayView<T> second) =>
            new(_heap.View(targets), _heap.View(weights), first, second, sweep, T.CreateChecked(Offset), loss);
    }
}

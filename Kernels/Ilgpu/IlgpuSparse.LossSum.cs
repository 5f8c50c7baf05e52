using System.Numerics;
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

        private int WarpSize => _heap.Device.Accelerator.WarpSize;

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

        private Tally<T> Visit(Sweep sweep, Factors<T> point, Factors<T>? direction, Slice<T> perEntry) =>
            Run(Entries(sweep, _heap.View(perEntry), _heap.Empty<T>()), point, direction, fused: null);

        /// <summary>
        /// The gradient [R V; Rᵀ U], or with a direction [S; Y] the product [T V + R Y; Tᵀ U + Rᵀ S].
        /// </summary>
        private Tally<T> Differentiate(Factors<T> point, Factors<T>? direction, Slice<T> ridge, Factors<T> result)
        {
            Layout layout = point.Layout;
            ArrayView<T> first = cells._first.Take(_index.Entries);
            ArrayView<T> second = cells._second.Take(direction is null ? 0 : _index.Entries);
            var pull = new Pull<T>(_heap.View(ridge), _heap.View((direction ?? point).All));
            bool fuses = _heap.Device.UsesWarps && layout.Stride <= Quad.Length * WarpSize;
            Partials? fused = fuses ? cells.TakePartials(layout, Side.Rows, ways: 1) : null;
            Tally<T> tally =
                Run(Entries(direction is null ? Sweep.Slopes : Sweep.Hessian, first, second), point, direction, fused);
            cells.Join(result, Side.Rows, fused ?? Gather(Side.Rows), pull, tally, accumulate: false);
            cells.Join(result, Side.Columns, Gather(Side.Columns), pull, tally, accumulate: false);
            return tally;

            Partials Gather(Side side) => cells.Gather(
                layout, side, cells.Term(first, point, side), cells.Term(second, direction, side), BiasPartner.One);
        }

        private Tally<T> Run(EntryLoss<T, TLoss> entries, Factors<T> point, Factors<T>? direction, Partials? fused)
        {
            Segments rows = _index.Of(Side.Rows);
            var ray = new Ray<T>(rows.Sorted, rows.Partners, Moving(Side.Rows), Moving(Side.Columns));
            Tally<T> tally = cells.BeginPass(point.Layout, _heap.Device.UsesWarps ? WarpSize : cells.SweepWays);
            if (_heap.Device.UsesWarps)
            {
                long team = Math.Clamp(BitOperations.RoundUpToPowerOf2((uint)ray.Rows.Point.Span), 1L, WarpSize);
                FactorView<T> partials = _heap.Quads(fused?.Sums ?? _heap.View(default(Block<T>)));
                _heap.Channel.Launch(new WarpSweepKernel<T, TLoss>(partials, ray, tally, team, entries), tally.Lanes);
            }
            else
            {
                _heap.Channel.Launch(new SweepKernel<T, TLoss>(ray, tally, cells.SweepWays, entries), tally.Lanes);
            }
            return tally;

            MovingSide<T> Moving(Side side) => new(_heap.Quads(point, side), _heap.Quads(direction, side));
        }

        private EntryLoss<T, TLoss> Entries(Sweep sweep, ArrayView<T> first, ArrayView<T> second) =>
            new(_heap.View(targets), _heap.View(weights), first, second, sweep, T.CreateChecked(Offset), loss);
    }
}

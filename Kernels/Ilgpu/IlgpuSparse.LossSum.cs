using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

internal sealed partial class IlgpuSparse<T>
{
    /// <summary>A loss on the pattern. One pass leaves coefficients at the entries, and both sides gather them.</summary>
    private sealed partial class LossSum<TLoss>(IlgpuSparse<T> cells, TLoss loss, Slice<T> targets, Slice<T> weights)
        : ILossSum<T> where TLoss : unmanaged, ILoss<T>
    {
        private readonly Allocator _allocator = cells._allocator;
        private readonly PatternIndex _index = cells._index;
        private readonly double[] _sums = new double[Slots];

        public double Offset { get; set; }

        private ArrayView<T> None => _allocator.Empty<T>();

        private int WarpSize => _allocator.Device.Accelerator.WarpSize;

        public PassSums Gradient(Factors<T> point, Slice<T> ridge, Factors<T> gradient)
        {
            cells._reducer.End(Differentiate<FirstDerivative>(point, null, ridge, gradient), _sums);
            return new(_sums[0], (_sums[PenaltySlot] + _sums[PenaltySlot + 1]) / 2, _sums[1]);
        }

        public void HessianProduct(Factors<T> point, Factors<T> direction, Slice<T> ridge, Factors<T> product) =>
            Differentiate<SecondDerivative>(point, direction, ridge, product);

        public Quartic Line(Factors<T> point, Factors<T> direction)
        {
            cells._reducer.End(Visit(EntryOperation.Line, point, direction, Entries(None, None)), _sums);
            return new(_sums[0], _sums[1], _sums[2], _sums[3]);
        }

        public void Slopes(Factors<T> point, Slice<T> perEntry) =>
            Visit(EntryOperation.Slopes, point, null, Entries(_allocator.View(perEntry), None));

        public void Curvatures(Factors<T> point, Slice<T> perEntry) =>
            Visit(EntryOperation.Curvatures, point, null, Entries(_allocator.View(perEntry), None));

        /// <summary>
        /// The gradient [R V; Rᵀ U], or with a direction [S; Y] the product [T V + R Y; Tᵀ U + Rᵀ S].
        /// </summary>
        private PartialSums<T> Differentiate<TDerivative>(
            Factors<T> point, Factors<T>? direction, Slice<T> ridge, Factors<T> result)
            where TDerivative : struct, IDerivative
        {
            Layout layout = point.Layout;
            EntryLoss<T, TLoss> entries = Entries(
                cells._first.Take(_index.Entries), cells._second.Take(direction is null ? 0 : _index.Entries));
            var penalty = new RidgeTerm<T>(_allocator.View(ridge), _allocator.View((direction ?? point).All));
            EntryOperation operation = direction is null ? EntryOperation.Slopes : EntryOperation.Hessian;
            (PartialSums<T> totals, Partials rows) = UsesWarps(layout)
                ? InWarps<TDerivative>(
                    layout, Side.Rows, Moving(point, direction, Side.Rows), Moving(point, direction, Side.Columns), entries)
                : (Visit(operation, point, direction, entries), Gather(Side.Rows));
            cells.Join(result, Side.Rows, rows, penalty, totals, accumulate: false);
            cells.Join(result, Side.Columns, Gather(Side.Columns), penalty, totals, accumulate: false);
            return totals;

            Partials Gather(Side side) => cells.Gather(
                layout, side, cells.Term(entries.First, point, side), cells.Term(entries.Second, direction, side));
        }

        /// <summary>
        /// The lanes that share an entry each work out its loss, which would waste a GPU's few units for doubles.
        /// </summary>
        private bool UsesWarps(Layout layout) => _allocator.Device.UsesWarps && typeof(T) == typeof(float)
            && layout.Rank > 0 && Math.Max(Quad.Count(layout.Rank), Lanes4.Count) <= WarpSize;

        /// <summary>The sums over the entries, and one side's sums over its segments.</summary>
        private (PartialSums<T> Totals, Partials Segments) InWarps<TDerivative>(
            Layout layout, Side side, MovingSide<T> own, MovingSide<T> partners, EntryLoss<T, TLoss> entries)
            where TDerivative : struct, IDerivative
        {
            PartialSums<T> totals = cells.BeginPass(layout, _index.Of(side).Count * WarpSize);
            Partials partials = cells.TakePartials(layout, side, ways: 1);
            if (own.Point.Span <= Lanes4.Count)
                Launch<Lanes4>();
            else if (own.Point.Span <= Lanes8.Count)
                Launch<Lanes8>();
            else if (own.Point.Span <= Lanes16.Count)
                Launch<Lanes16>();
            else
                Launch<Lanes32>();
            return (totals, partials);

            void Launch<TLanes>() where TLanes : struct, ILanes => _allocator.Queue.Launch(
                new WarpEntryKernel<T, TLoss, TDerivative, TLanes>(
                    _allocator.Quads(partials.Sums), _index.Of(side), own, partners,
                    cells.OrZeros(partners.Point.Biases), totals, entries),
                totals.Lanes);
        }

        private PartialSums<T> Visit(
            EntryOperation operation, Factors<T> point, Factors<T>? direction, EntryLoss<T, TLoss> entries) => Visit(
            operation, point.Layout, Moving(point, direction, Side.Rows), Moving(point, direction, Side.Columns), entries);

        private PartialSums<T> Visit(
            EntryOperation operation, Layout layout, MovingSide<T> rows, MovingSide<T> columns,
            EntryLoss<T, TLoss> entries)
        {
            Segments segments = _index.Of(Side.Rows);
            PartialSums<T> totals = cells.BeginPass(layout, segments.Count * cells.EntryWays);
            long ways = Math.Min(cells.EntryWays, totals.Lanes & -totals.Lanes);
            _allocator.Queue.Launch(
                new EntryKernel<T, TLoss>(segments, rows, columns, totals, ways, operation, entries), totals.Lanes);
            return totals;
        }

        private MovingSide<T> Moving(Factors<T> point, Factors<T>? direction, Side side) =>
            new(_allocator.Quads(point, side), _allocator.Quads(direction, side));

        private EntryLoss<T, TLoss> Entries(ArrayView<T> first, ArrayView<T> second) => new(
            cells.OrZeros(_allocator.View(targets)), cells.OrOnes(_allocator.View(weights)), first, second,
            T.CreateChecked(Offset), loss);
    }
}

using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

internal sealed partial class IlgpuSparse<T>
{
    /// <summary>A loss on the pattern. The rows' pass leaves coefficients at the entries for the columns.</summary>
    private sealed partial class LossSum<TLoss>(IlgpuSparse<T> cells, TLoss loss, Slice<T> targets, Slice<T> weights)
        : ILossSum<T> where TLoss : unmanaged, ILoss<T>
    {
        private readonly Allocator _memory = cells._memory;
        private readonly PatternIndex _index = cells._index;
        private readonly SegmentPasses<T> _passes = cells._passes;

        public double Offset { get; set; }

        private ArrayView<T> None => _memory.Empty<T>();

        public PassSums Gradient(Factors<T> point, Factors<T> gradient)
        {
            Span<double> sums = stackalloc double[FourSums<T>.Count];
            Differentiate<FirstDerivative>(point, null, gradient, sums);
            return new(sums[0], sums[1]);
        }

        public void HessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product) =>
            Differentiate<SecondDerivative>(point, direction, product, []);

        public Quartic Line(Factors<T> point, Factors<T> direction)
        {
            Span<double> sums = stackalloc double[FourSums<T>.Count];
            cells._reducer.End(Visit(EntryOperation.Line, point, direction, None), sums);
            return new(sums[0], sums[1], sums[2], sums[3]);
        }

        public void Slopes(Factors<T> point, Slice<T> perEntry) =>
            Visit(EntryOperation.Slopes, point, null, _memory.View(perEntry));

        public Quartic Line(Side side, Factors<T> point, Embeddings<T> move)
        {
            Span<double> sums = stackalloc double[FourSums<T>.Count];
            cells._reducer.End(
                _passes.Visit(
                    EntryOperation.Line, _index.Whole(side), Moving(point[side], move), Moving(point[side.Other()]),
                    Entries(None, None)),
                sums);
            return new(sums[0], sums[1], 0, 0);
        }

        public void CurvatureSums(Factors<T> point, Factors<T> totals)
        {
            ArrayView<T> curvatures = cells._second.Take(_index.Entries);
            Visit(EntryOperation.Curvatures, point, null, curvatures);
            Weighted<T> term = _passes.Term(curvatures, _memory.Quads(default(Embeddings<T>)));
            foreach (Side side in Sides.Both)
                cells.Gather(side, term, term, totals[side], accumulate: false);
        }

        public void Dispose()
        {
        }

        /// <summary>
        /// Writes the gradient [R V; Rᵀ U], or with a direction [S; Y] the product [T V + R Y; Tᵀ U + Rᵀ S]. It reads
        /// the sums over the entries only if there is room for them.
        /// </summary>
        private void Differentiate<TDerivative>(
            Factors<T> point, Factors<T>? direction, Factors<T> result, Span<double> sums)
            where TDerivative : struct, IDerivative
        {
            EntryLoss<T, TLoss> entries = Entries(
                cells._first.Take(_index.Entries), cells._second.Take(direction is null ? 0 : _index.Entries));
            foreach (Band band in _index.Bands(Side.Rows))
            {
                PartialSums<T> totals = _passes.Differentiate<TLoss, TDerivative>(
                    band, Moving(band.Lines.Of(point[Side.Rows]), band.Lines.Of(direction?[Side.Rows] ?? default)),
                    Moving(point, direction, Side.Columns), entries, _memory.Quads(band.Lines.Of(result[Side.Rows])),
                    accumulate: false);
                if (!sums.IsEmpty)
                    cells._reducer.AddTo(totals, sums);
            }
            MovingSide<T> rows = Moving(point, direction, Side.Rows);
            cells.Gather(
                Side.Columns, _passes.Term(entries.First, rows.Point), _passes.Term(entries.Second, rows.Direction),
                result[Side.Columns], accumulate: false);
        }

        private PartialSums<T> Visit(
            EntryOperation operation, Factors<T> point, Factors<T>? direction, ArrayView<T> perEntry) => _passes.Visit(
            operation, _index.Whole(Side.Rows), Moving(point, direction, Side.Rows),
            Moving(point, direction, Side.Columns), Entries(perEntry, None));

        private MovingSide<T> Moving(Factors<T> point, Factors<T>? direction, Side side) =>
            Moving(point[side], direction?[side] ?? default);

        private MovingSide<T> Moving(Embeddings<T> point, Embeddings<T> direction = default) =>
            new(_memory.Quads(point), _memory.Quads(direction));

        private EntryLoss<T, TLoss> Entries(ArrayView<T> first, ArrayView<T> second) => new(
            _passes.OrZeros(_memory.View(targets)), _passes.OrOnes(_memory.View(weights)), first, second,
            T.CreateChecked(Offset), loss);
    }
}

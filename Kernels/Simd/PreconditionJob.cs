using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// Applies a <see cref="SharedInverse{T}"/>. The bias's row and column of Q are kept apart from the rest, as one number
/// more would otherwise cost a whole vector more in both matrix products.
/// </summary>
internal readonly unsafe struct PreconditionJob<T, TVector, TOps> : IJob
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const int Chunk = MatrixKernels<T, TVector, TOps>.Chunk;

    private readonly int _rows, _rank, _stride;
    private readonly T* _from, _fromBias, _to, _toBias, _counts, _shifts;

    // Q = [basis, column; row, corner], and the spectrum is [spectrum, last].
    private readonly T* _basis, _transposed, _column, _row, _spectrum;
    private readonly T _corner, _last;

    /// <summary>Lays Q out in <paramref name="room"/>, which holds <see cref="Room"/> zeros.</summary>
    public PreconditionJob(Factors<T> target, Factors<T> source, Side side, in SharedInverse<T> inverse, T* room)
    {
        Layout layout = source.Layout;
        (_rows, _rank, _stride) = (layout.Count(side), layout.Rank, layout.Stride);
        _from = source.Matrix(side).Data.Pointer();
        _fromBias = source.Biases(side).Pointer();
        _to = target.Matrix(side).Data.Pointer();
        _toBias = target.Biases(side).Pointer();
        _counts = inverse.Counts.Pointer();
        _shifts = inverse.Shifts.Pointer();
        _basis = room;
        _transposed = _basis + (_rank * _stride);
        _column = _transposed + (_rank * _stride);
        _row = _column + _stride;
        _spectrum = _row + _stride;

        int order = (int)inverse.Spectrum.Length;
        T* q = inverse.Basis.Pointer(), spectrum = inverse.Spectrum.Pointer();
        for (int i = 0; i < _rank; i++)
        {
            _spectrum[i] = spectrum[i];
            for (int k = 0; k < _rank; k++)
                _basis[(i * _stride) + k] = _transposed[(k * _stride) + i] = q[(i * order) + k];
            if (order > _rank)
                (_column[i], _row[i]) = (q[(i * order) + _rank], q[(_rank * order) + i]);
        }

        if (order > _rank)
            (_corner, _last) = (q[(order * order) - 1], spectrum[_rank]);
    }

    public static int Room(Layout layout) => ((2 * layout.Rank) + 3) * layout.Stride;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(in JobPart part)
    {
        var (start, end) = part.Of(_rows);
        T* rotated = (T*)part.Scratch;
        for (long i = start; i < end; i += Chunk)
        {
            int rows = (int)Math.Min(Chunk, end - i);
            Multiply(rotated, _from + (i * _stride), _basis, rows, add: false);
            for (int row = 0; row < rows; row++)
            {
                if (_fromBias == null)
                    Divide<No>(rotated + (row * _stride), i + row);
                else
                    Divide<Yes>(rotated + (row * _stride), i + row);
            }

            Multiply(_to + (i * _stride), rotated, _transposed, rows, add: _fromBias != null);
        }
    }

    private void Multiply(T* target, T* source, T* matrix, int rows, bool add) =>
        MatrixKernels<T, TVector, TOps>.Gemm(target, source, matrix, rows, _rank, _stride, 1, _stride, add);

    /// <summary>Divides row i's rotated factors by its spectrum, and writes what the bias contributes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Divide<TBiased>(T* rotated, long i) where TBiased : struct, IFlag
    {
        TVector count = TOps.Broadcast(_counts[i]), shift = TOps.Broadcast(_shifts[i]);
        TVector inward = default, outward = default;
        T bias = TBiased.IsSet ? _fromBias[i] : T.Zero;
        T* from = _from + (i * _stride), to = _to + (i * _stride);
        for (nint k = 0; k < _stride; k += TOps.Count)
        {
            TVector value = TOps.Load(rotated + k);
            if (TBiased.IsSet)
                value = TOps.MultiplyAdd(TOps.Broadcast(bias), TOps.Load(_row + k), value);
            value = TOps.DivideOrZero(value, TOps.MultiplyAdd(count, TOps.Load(_spectrum + k), shift));
            TOps.Store(rotated + k, value);
            inward = TOps.MultiplyAdd(TOps.Load(from + k), TOps.Load(_column + k), inward);
            outward = TOps.MultiplyAdd(value, TOps.Load(_row + k), outward);
        }

        if (!TBiased.IsSet)
            return;
        T divisor = (_counts[i] * _last) + _shifts[i];
        T last = divisor > T.Zero ? (TOps.Sum(inward) + (bias * _corner)) / divisor : T.Zero;
        _toBias[i] = TOps.Sum(outward) + (last * _corner);
        for (nint k = 0; k < _stride; k += TOps.Count)
            TOps.Store(to + k, TOps.Multiply(TOps.Broadcast(last), TOps.Load(_column + k)));
    }
}

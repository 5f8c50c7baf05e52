using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Runs a formula on vectors of each row's factors, and then on the biases one at a time.</summary>
internal readonly unsafe struct FormulaJob<T, TVector, TOps, TFormula> : IJob
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TFormula : struct, IFormula
{
    // Sums run in T over this many rows, and in double from there.
    private const int RunLength = 256;

    private readonly Rows<T>* _matrices;
    private readonly T** _numbers;

    // For each vector of components and then for the bias, a vector of each list of constants.
    private readonly T* _constants;
    private readonly T* _zeros;
    private readonly int _rows, _rank, _stride;

    private FormulaJob(Rows<T>* matrices, T** numbers, T* constants, T* zeros, Block<T> shape)
    {
        _matrices = matrices;
        _numbers = numbers;
        _constants = constants;
        _zeros = zeros;
        (_rows, _rank, _stride) = (shape.Rows, shape.Width, shape.Stride);
    }

    /// <summary>The zeros that <see cref="Apply"/> needs, for matrices of this stride.</summary>
    public static int Room(int stride) => (IFormula.MaxConstants + 1) * (stride + TOps.Count);

    public static void Apply(
        Workers workers, ReadOnlySpan<Embeddings<T>> matrices, ReadOnlySpan<Slice<T>> rows,
        ReadOnlySpan<double[]> constants, Span<double> sums, T* room)
    {
        Block<T> shape = matrices[0].Factors;
        Rows<T>* pointers = stackalloc Rows<T>[IFormula.MaxMatrices];
        T** numbers = stackalloc T*[IFormula.MaxRowNumbers];
        for (int m = 0; m < IFormula.MaxMatrices; m++)
            pointers[m] = new(m < matrices.Length ? matrices[m] : default);
        for (int m = 0; m < IFormula.MaxRowNumbers; m++)
            numbers[m] = m < rows.Length ? rows[m].Pointer() : null;
        for (int list = 0; list < constants.Length; list++)
        {
            for (int k = 0; k <= shape.Width; k++)
                room[Place(list, IFormula.MaxConstants, k, shape.Width, shape.Stride)] =
                    T.CreateTruncating(constants[list][k]);
        }

        int length = shape.Stride + TOps.Count;
        var job = new FormulaJob<T, TVector, TOps, TFormula>(
            pointers, numbers, room, room + (IFormula.MaxConstants * length), shape);
        workers.Run(Workers.PartsFor((long)shape.Rows * length), job, (long)TFormula.Sums * length * sizeof(T), sums);
    }

    [MethodImpl(AggressiveOptimization)]
    public void Run(in JobPart part)
    {
        var (start, end) = part.Of(_rows);
        T* sums = (T*)part.Scratch;
        for (nint first = (nint)start; first < end; first += RunLength)
        {
            nint stop = (nint)Math.Min(end, first + RunLength);
            new Span<T>(sums, TFormula.Sums * (_stride + TOps.Count)).Clear();
            OnFactors(first, stop, sums);
            if (_matrices[0].Biases != null)
                OnBiases(first, stop, sums + (TFormula.Sums * _stride));
            for (int sum = 0; sum < TFormula.Sums; sum++)
            {
                double* totals = part.Sums + (sum * (_rank + 1));
                for (int k = 0; k <= _rank; k++)
                    totals[k] += double.CreateTruncating(sums[Place(sum, TFormula.Sums, k, _rank, _stride)]);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static int Place(int list, int lists, int k, int rank, int stride) =>
        (list * TOps.Count) + (k < rank ? ((k & -TOps.Count) * lists) + (k & (TOps.Count - 1)) : stride * lists);

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void OnFactors(nint first, nint end, T* sums)
    {
        Cell<Lanes> cell = default;
        for (nint i = first, stride = _stride; i < end; i++)
        {
            cell.Point(Row(0, i), Row(1, i), Row(2, i), Row(3, i), _constants, sums);
            (cell.First, cell.Second) = (new(TOps.Broadcast(Number(0, i))), new(TOps.Broadcast(Number(1, i))));
            for (cell.K = 0; cell.K < stride; cell.K += TOps.Count)
            {
                TFormula.At<Lanes, Cell<Lanes>>(ref cell);
                cell.Constants += IFormula.MaxConstants * TOps.Count;
                cell.Sums += TFormula.Sums * TOps.Count;
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void OnBiases(nint first, nint end, T* sums)
    {
        Cell<T> cell = default;
        for (nint i = first; i < end; i++)
        {
            cell.Point(
                Bias(0, i), Bias(1, i), Bias(2, i), Bias(3, i), _constants + (IFormula.MaxConstants * _stride), sums);
            (cell.First, cell.Second) = (Number(0, i), Number(1, i));
            TFormula.At<T, Cell<T>>(ref cell);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private T* Row(int matrix, nint i) => _matrices[matrix].Factors == null ? _zeros : _matrices[matrix][i];

    [MethodImpl(AggressiveInlining)]
    private T* Bias(int matrix, nint i) => _matrices[matrix].Biases == null ? _zeros : _matrices[matrix].Biases + i;

    [MethodImpl(AggressiveInlining)]
    private T Number(int slice, nint i) => _numbers[slice] == null ? T.One : _numbers[slice][i];

    private readonly struct Lanes(TVector value)
        : IAdditionOperators<Lanes, Lanes, Lanes>, ISubtractionOperators<Lanes, Lanes, Lanes>,
        IMultiplyOperators<Lanes, Lanes, Lanes>
    {
        public readonly TVector Value = value;

        [MethodImpl(AggressiveInlining)]
        public static Lanes operator +(Lanes a, Lanes b) => new(TOps.Add(a.Value, b.Value));

        [MethodImpl(AggressiveInlining)]
        public static Lanes operator -(Lanes a, Lanes b) => new(TOps.Subtract(a.Value, b.Value));

        [MethodImpl(AggressiveInlining)]
        public static Lanes operator *(Lanes a, Lanes b) => new(TOps.Multiply(a.Value, b.Value));
    }

    /// <typeparam name="TNumber">T or <see cref="Lanes"/>.</typeparam>
    private struct Cell<TNumber> : ICell<TNumber>
        where TNumber : unmanaged, IAdditionOperators<TNumber, TNumber, TNumber>
    {
        public TNumber First, Second;
        public T* Constants, Sums;
        public nint K;
        private T* _a, _b, _c, _d;

        [MethodImpl(AggressiveInlining)]
        public void Point(T* a, T* b, T* c, T* d, T* constants, T* sums)
        {
            _a = a;
            _b = b;
            _c = c;
            _d = d;
            Constants = constants;
            Sums = sums;
        }

        [MethodImpl(AggressiveInlining)]
        public readonly TNumber Load(int matrix) => *At(matrix);

        [MethodImpl(AggressiveInlining)]
        public readonly void Store(int matrix, TNumber value) => *At(matrix) = value;

        [MethodImpl(AggressiveInlining)]
        public readonly TNumber Row(int slice) => slice == 0 ? First : Second;

        [MethodImpl(AggressiveInlining)]
        public readonly TNumber Constant(int list) => *(TNumber*)(Constants + (list * TOps.Count));

        [MethodImpl(AggressiveInlining)]
        public readonly void Add(int sum, TNumber value) => *(TNumber*)(Sums + (sum * TOps.Count)) += value;

        [MethodImpl(AggressiveInlining)]
        public readonly TNumber Ratio(TNumber a, TNumber b)
        {
            if (sizeof(TNumber) == sizeof(T))
                return Unsafe.BitCast<T, TNumber>(Ratio(Unsafe.BitCast<TNumber, T>(a), Unsafe.BitCast<TNumber, T>(b)));
            return Unsafe.BitCast<TVector, TNumber>(
                TOps.DivideOrZero(Unsafe.BitCast<TNumber, TVector>(a), Unsafe.BitCast<TNumber, TVector>(b)));
        }

        [MethodImpl(AggressiveInlining)]
        private static T Ratio(T a, T b) => b > T.Zero ? a / b : T.Zero;

        [MethodImpl(AggressiveInlining)]
        private readonly TNumber* At(int matrix) =>
            (TNumber*)((matrix == 0 ? _a : matrix == 1 ? _b : matrix == 2 ? _c : _d) + K);
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// The algebra of one row's two steps of conjugate gradients, between its three passes over the entries. Its vectors
/// hold the row's factors, and then one more vector whose first lane is the bias.
/// </summary>
internal readonly unsafe struct RowSolver<T, TVector, TOps>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    // A row's state holds the ridge, the preconditioner, the residual, the direction and the step; and a few numbers.
    private const int Vectors = 5;

    private readonly Rows<T> _own, _mean;
    private readonly T* _precision, _scaled, _squares, _scales, _curvatures;
    private readonly T _relaxation;

    /// <summary>
    /// Lays the step's three lists out in <paramref name="room"/>, which holds three vectors of zeros.
    /// </summary>
    public RowSolver(Embeddings<T> own, in SweepStep<T> step, T* room)
    {
        (_own, _mean, _relaxation) = (new(own), new(step.Ridge.Mean), T.CreateTruncating(step.Relaxation));
        _scales = step.Ridge.Scales.Pointer();
        _curvatures = step.Curvatures.Pointer();
        _precision = room;
        _scaled = room + Length;
        _squares = room + (2 * Length);
        int rank = own.Factors.Width;
        for (int k = 0; k < rank + (own.Biases.IsEmpty ? 0 : 1); k++)
        {
            nint at = k < rank ? k : _own.Stride;
            _precision[at] = T.CreateTruncating(step.Ridge.Precision[k]);
            _scaled[at] = T.CreateTruncating(step.Ridge.Scaled[k]);
            _squares[at] = T.CreateTruncating(step.Squares[k]);
        }
    }

    /// <summary>The numbers in one vector.</summary>
    public nint Length => _own.Stride + TOps.Count;

    /// <summary>The numbers in one row's state.</summary>
    public nint StateLength => (Vectors * Length) + Math.Max(4, TOps.Count);

    // Without biases their lane is left out, and its direction is zero.
    private nint Used => _own.Biases == null ? _own.Stride : Length;

    [MethodImpl(Inline)]
    public T* Direction(T* state) => state + (3 * Length);

    [MethodImpl(Inline)]
    public T BiasDirection(T* state) => _own.Biases == null ? T.Zero : Direction(state)[_own.Stride];

    /// <summary>
    /// From the loss's gradient, which it then clears, finds the first direction. Adds the penalty and ‖g‖² to the
    /// totals.
    /// </summary>
    [MethodImpl(Inline)]
    public void Start(nint i, T* gradient, T bias, T* state, double* totals)
    {
        TVector scale = TOps.Broadcast(_scales[i]), count = TOps.Broadcast(T.MaxNative(_curvatures[i], T.Zero));
        TVector size = default, penalty = default, squares = default;
        T* u = _own[i], mean = _mean.Factors == null ? null : _mean[i];
        nint length = Length, stride = _own.Stride;
        for (nint k = 0, used = Used; k < used; k += TOps.Count)
        {
            TVector value, centre, slope;
            if (k < stride)
            {
                (value, slope) = (TOps.Load(u + k), TOps.Load(gradient + k));
                TOps.Store(gradient + k, default);
                centre = mean == null ? default : TOps.Load(mean + k);
            }
            else
            {
                (value, slope, centre) = (TOps.First(_own.Biases[i]), TOps.First(bias), TOps.First(_mean.Bias(i)));
            }
            TVector precision = TOps.Load(_precision + k), scaled = TOps.Multiply(scale, TOps.Load(_scaled + k));
            TVector distance = TOps.Subtract(value, centre), ridge = TOps.Add(precision, scaled);
            TVector pull = TOps.Multiply(precision, distance), damping = TOps.Multiply(scaled, value);
            TVector residual = TOps.Subtract(default, TOps.Add(slope, TOps.Add(pull, damping)));
            TVector inverse =
                TOps.DivideOrZero(TOps.Broadcast(T.One), TOps.MultiplyAdd(count, TOps.Load(_squares + k), ridge));
            TVector direction = TOps.Multiply(inverse, residual);
            penalty = TOps.MultiplyAdd(pull, distance, TOps.MultiplyAdd(damping, value, penalty));
            squares = TOps.MultiplyAdd(residual, residual, squares);
            size = TOps.MultiplyAdd(residual, direction, size);
            TOps.Store(state + k, ridge);
            TOps.Store(state + length + k, inverse);
            TOps.Store(state + (2 * length) + k, residual);
            TOps.Store(state + (3 * length) + k, direction);
        }
        T* numbers = state + (Vectors * length);
        TOps.StoreSums(numbers, size, penalty, squares, squares);
        totals[0] += 0.5 * double.CreateTruncating(numbers[1]);
        totals[1] += double.CreateTruncating(numbers[2]);
    }

    /// <summary>
    /// From the loss's Hessian times the first direction, finds the first step and the next direction.
    /// </summary>
    [MethodImpl(Inline)]
    public void Turn(T* product, T bias, T* state)
    {
        nint length = Length, used = Used, stride = _own.Stride;
        T* inverse = state + length, residual = inverse + length, direction = residual + length;
        T* step = direction + length, numbers = step + length;
        TVector sum = default;
        for (nint k = 0; k < used; k += TOps.Count)
        {
            TVector along = TOps.Load(direction + k), data = k < stride ? TOps.Load(product + k) : TOps.First(bias);
            TVector whole = TOps.MultiplyAdd(TOps.Load(state + k), along, data);
            sum = TOps.MultiplyAdd(whole, along, sum);
            TOps.Store(step + k, whole);
        }

        T size = numbers[0], first = Ratio(size, TOps.Sum(sum));
        TVector factor = TOps.Broadcast(first);
        sum = default;
        for (nint k = 0; k < used; k += TOps.Count)
        {
            TVector left = TOps.Subtract(TOps.Load(residual + k), TOps.Multiply(factor, TOps.Load(step + k)));
            TVector scaled = TOps.Multiply(left, TOps.Load(inverse + k));
            sum = TOps.MultiplyAdd(left, scaled, sum);
            TOps.Store(residual + k, scaled);
            TOps.Store(step + k, TOps.Multiply(factor, TOps.Load(direction + k)));
        }

        T next = TOps.Sum(sum);
        factor = TOps.Broadcast(Ratio(next, size));
        sum = default;
        for (nint k = 0; k < used; k += TOps.Count)
        {
            TVector along = TOps.MultiplyAdd(factor, TOps.Load(direction + k), TOps.Load(residual + k));
            sum = TOps.MultiplyAdd(TOps.Multiply(TOps.Load(state + k), along), along, sum);
            TOps.Store(direction + k, along);
        }
        (numbers[0], numbers[1], numbers[2]) = (next, first * size, TOps.Sum(sum));
    }

    /// <summary>
    /// From the loss's curvature along the last direction, moves the row. Adds its gain to the totals.
    /// </summary>
    [MethodImpl(Inline)]
    public void Finish(nint i, T curvature, T* state, double* totals)
    {
        nint length = Length, stride = _own.Stride;
        T* direction = Direction(state), step = direction + length, numbers = step + length, u = _own[i];
        T second = Ratio(numbers[0], curvature + numbers[2]);
        TVector factor = TOps.Broadcast(second), relaxation = TOps.Broadcast(_relaxation);

        // Adding and subtracting this rounds a vanishing component to zero, before its products are subnormal and slow.
        TVector grain = TOps.Broadcast(T.CreateTruncating(1e-9));
        for (nint k = 0; k < stride; k += TOps.Count)
        {
            TVector move = TOps.MultiplyAdd(factor, TOps.Load(direction + k), TOps.Load(step + k));
            TVector moved = TOps.MultiplyAdd(relaxation, move, TOps.Load(u + k));
            TOps.Store(u + k, TOps.Subtract(TOps.Add(moved, grain), grain));
        }
        if (_own.Biases != null)
            _own.Biases[i] += _relaxation * (step[stride] + (second * direction[stride]));
        *totals += double.CreateTruncating(numbers[1] + (second * numbers[0]));
    }

    [MethodImpl(Inline)]
    private static T Ratio(T a, T b) => b > T.CreateTruncating(1e-30) ? a / b : T.Zero;
}

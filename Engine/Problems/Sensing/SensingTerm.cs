using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>Matrix sensing's f(X) = ½‖A(X) − y‖².</summary>
internal sealed class SensingTerm<T> : PlainTerm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PowerSteps = 12;

    private readonly Design _design;
    private readonly ISensor<T> _sensor;
    private readonly DeviceMemory<T>[] _vectors;

    public SensingTerm(FactorSpace<T> space, Measurements measurements, ulong seed) : base(space)
    {
        _design = measurements.Design;
        double energy = _design.Energies[0].Sum(), squares = measurements.Values.Sum(value => value * value);
        if (energy == 0)
            throw new InputException("Every measurement matrix is zero, so the values say nothing about the matrix.");
        // If A treats all directions alike, then ‖y‖² = Σ‖A_k‖² times the mean square of X's cells.
        MeanCurvature = energy / _design.Rows / _design.Columns;
        TargetSize = Math.Sqrt(squares / energy);
        _sensor = _design.Upload(space);
        _vectors = [.. Enumerable.Range(0, 4).Select(_ => space.Backend.Allocate(measurements.Count))];
        space.Backend.WriteEach(Targets, k => measurements.Values[k]);
        // The difference of two points has rank 2r, and splits into two orthogonal matrices of rank r.
        Lipschitz = 2 * GreatestGain(seed);
    }

    public override double Lipschitz { get; }

    public override double TargetSize { get; }

    public override double MeanCurvature { get; }

    private IBackend<T> Backend => Space.Backend;

    private Slice<T> Targets => _vectors[0].All;

    private Slice<T> Residuals => _vectors[1].All;

    /// <summary>The coefficient of t in A(X) along W + tD.</summary>
    private Slice<T> Linear => _vectors[2].All;

    /// <summary>The coefficient of t².</summary>
    private Slice<T> Quadratic => _vectors[3].All;

    public override Quartic Line(FactorSpace<T> space, Factors<T> point, Factors<T> direction)
    {
        MeasureResiduals(point);
        MeasureLinear(point, direction);
        Backend.Fill(Quadratic, 0);
        _sensor.Measure(direction, direction, Quadratic);
        Span<double> linear = stackalloc double[3], quadratic = stackalloc double[2];
        Backend.Dots(Linear, [Residuals, Linear, Quadratic], linear);
        Backend.Dots(Quadratic, [Residuals, Quadratic], quadratic);
        return new(linear[0], (linear[1] / 2) + quadratic[0], linear[2], quadratic[1] / 2);
    }

    public override void Dispose()
    {
        Array.ForEach(_vectors, vector => vector.Dispose());
        _sensor.Dispose();
        base.Dispose();
    }

    protected override (double Value, double SquaredSlopes) AddGradient(Factors<T> point, Factors<T> gradient)
    {
        MeasureResiduals(point);
        return (Space.Dot(Side.Rows, Residuals, Residuals) / 2, _sensor.AddAdjoint(Residuals, point, gradient));
    }

    protected override void AddHessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        MeasureResiduals(point);
        MeasureLinear(point, direction);
        _sensor.AddAdjoint(Linear, point, product);
        _sensor.AddAdjoint(Residuals, direction, product);
    }

    protected override double Curvature(Side side, int index) => _design.Energies[(int)side][index];

    private void MeasureResiduals(Factors<T> point)
    {
        Backend.Combine(Residuals, [Targets], [-1]);
        _sensor.Measure(point, point, Residuals);
    }

    private void MeasureLinear(Factors<T> point, Factors<T> direction)
    {
        Backend.Fill(Linear, 0);
        _sensor.Measure(direction, point, Linear);
        _sensor.Measure(point, direction, Linear);
    }

    /// <summary>
    /// Estimates the greatest ‖A(X)‖² / ‖X‖²_F at rank r: power iteration on A*A, for each factor in turn while the
    /// other is orthonormal.
    /// </summary>
    private double GreatestGain(ulong seed)
    {
        Factors<T> x = Space.Rent(), next = Space.Rent();
        Space.Randomize(x, seed);
        double gain = 0;
        for (int step = 0; step < PowerSteps; step++)
        {
            Side held = Sides.Both[step % 2], free = held.Other();
            var (turnHeld, turnFree) = Orthonormalising(x, held);
            Backend.Multiply(next.Matrix(held), x.Matrix(held), turnHeld, accumulate: false);
            Backend.Multiply(next.Matrix(free), x.Matrix(free), turnFree, accumulate: false);
            double squares = Space.Dot(free, next.Part(free), next.Part(free));
            if (!(squares > 0))
                break;
            Backend.Fill(Linear, 0);
            _sensor.Measure(next, next, Linear);
            gain = Math.Max(gain, Space.Dot(Side.Rows, Linear, Linear) / squares);
            Backend.Fill(x.All, 0);
            _sensor.AddAdjoint(Linear, next, x);
            Backend.Combine(x.Part(free), [x.Part(free)], [1 / (MeanCurvature * Math.Sqrt(squares))]);
            Backend.Combine(x.Part(held), [next.Part(held)], [1]);
        }

        Space.Return(x, next);
        return gain;
    }

    /// <summary>The matrices that make one factor orthonormal, and leave the product as it is.</summary>
    private (double[] Own, double[] Other) Orthonormalising(Factors<T> x, Side side)
    {
        double[] gram = Space.Gram(side, x.Matrix(side), x.Matrix(side));
        var (vectors, values) = SmallMatrices.Eigen(SmallMatrices.Square(gram, Space.Rank));
        double[] Scaled(double power) => vectors
            .ScaleColumns(k => values[k] > 100 * Space.Epsilon * values[0] ? Math.Pow(values[k], power) : 0)
            .ToRowMajorArray();
        return (Scaled(-0.5), Scaled(0.5));
    }
}

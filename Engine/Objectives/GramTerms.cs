using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>
/// The parts of G that depend only on A = UᵀU and B = VᵀV: the balance term (κ/8)‖A − B‖²_F, which is the paper's
/// (κ/8)‖ŴᵀW‖²_F, and implicit feedback's ½‖UVᵀ‖²_F = ½⟨A, B⟩.
/// </summary>
internal sealed class GramTerms<T>(FactorSpace<T> space, bool everyCell) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _size = space.Rank * space.Rank;
    private double[] _grams = [];
    private double[] _matrix = [];

    /// <summary>κ.</summary>
    public double Balance { get; set; }

    /// <summary>‖ŴᵀW‖_F at the last point whose gradient was taken, when κ is not zero.</summary>
    public double Imbalance { get; private set; }

    private bool IsZero => (Balance == 0 && !everyCell) || _size == 0;

    /// <summary>Adds to the gradient, and returns the value.</summary>
    public double AddGradient(Factors<T> point, Factors<T> gradient)
    {
        if (IsZero)
            return 0;
        Measure([new(point.U, point.U), new(point.V, point.V)]);
        AddProduct(gradient, point, 0);
        double squares = 0;
        for (int k = 0; k < _size; k++)
            squares += (_grams[k] - _grams[_size + k]) * (_grams[k] - _grams[_size + k]);
        Imbalance = Math.Sqrt(squares);
        return Form(0, 0);
    }

    public void AddHessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        if (IsZero)
            return;
        Measure([new(point.U, point.U), new(point.V, point.V), new(point.U, direction.U), new(point.V, direction.V)]);
        AddProduct(product, direction, 0);
        AddProduct(product, point, 1);
    }

    public Quartic Line(Factors<T> point, Factors<T> direction)
    {
        if (IsZero)
            return default;
        Measure([
            new(point.U, point.U), new(point.V, point.V), new(point.U, direction.U), new(point.V, direction.V),
            new(direction.U, direction.U), new(direction.V, direction.V)]);
        return new(2 * Form(0, 1), Form(1, 1) + (2 * Form(0, 2)), 2 * Form(1, 2), Form(2, 2));
    }

    /// <summary>Reads pairs (A_p, B_p), the coefficients of t^p in A and B along W + tD.</summary>
    private void Measure(ReadOnlySpan<GramTerm<T>> terms)
    {
        if (_grams.Length == 0)
            (_grams, _matrix) = (new double[6 * _size], new double[_size]);
        ReadOnlySpan<Side> sides = [Side.Rows, Side.Columns, Side.Rows, Side.Columns, Side.Rows, Side.Columns];
        space.Grams(sides, terms, _grams.AsSpan(0, terms.Length * _size));
        for (int term = 2; term < Math.Min(4, terms.Length); term++)
        {
            Span<double> cross = _grams.AsSpan(term * _size, _size);
            for (int i = 0, rank = space.Rank; i < rank; i++)
            {
                for (int k = 0; k <= i; k++)
                    cross[(i * rank) + k] = cross[(k * rank) + i] += cross[(i * rank) + k];
            }
        }
    }

    /// <summary>The symmetric bilinear form whose value at ((A, B), (A, B)) is these terms' value.</summary>
    private double Form(int p, int q)
    {
        double sum = 0;
        for (int k = 0; k < _size; k++)
        {
            double a = _grams[(2 * p * _size) + k], b = _grams[(((2 * p) + 1) * _size) + k];
            double c = _grams[(2 * q * _size) + k], d = _grams[(((2 * q) + 1) * _size) + k];
            sum += (Balance / 8 * (a - b) * (c - d)) + (everyCell ? ((a * d) + (b * c)) / 4 : 0);
        }

        return sum;
    }

    /// <summary>Adds source's U · ((κ/2)(A_p − B_p) + B_p) to the target's, and likewise for V.</summary>
    private void AddProduct(Factors<T> target, Factors<T> source, int p)
    {
        foreach (Side side in Sides.Both)
        {
            int own = ((2 * p) + (int)side) * _size, other = ((2 * p) + (int)side.Other()) * _size;
            for (int k = 0; k < _size; k++)
            {
                double partner = _grams[other + k];
                _matrix[k] = (Balance / 2 * (_grams[own + k] - partner)) + (everyCell ? partner : 0);
            }

            space.Backend.Multiply(target.Matrix(side), source.Matrix(side), _matrix, accumulate: true);
        }
    }
}

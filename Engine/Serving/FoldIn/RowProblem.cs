using System.Buffers;
using System.Runtime.CompilerServices;
using GpuSaddle.Features;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Objectives;

namespace GpuSaddle.Serving;

/// <summary>
/// The small convex problem min_x Σ_e ℓ(offset_e + a_e · x) + ½ xᵀ(G + diag(ridge)) x − pull · x, where a_e is the
/// factors of entry e's partner and then 1, and G is the partners' Gram matrix under a loss that counts every cell.
/// Its matrices are borrowed from a pool until it is disposed.
/// </summary>
internal sealed class RowProblem : IDisposable
{
    private const int MaxSteps = 200, MaxHalvings = 200;
    private const double SufficientDecrease = 1e-4, RoundOff = 1e-15;

    private readonly LossFunction _loss;
    private readonly int _unknowns, _gramRank;
    private readonly double[] _design, _hessian, _offsets, _gram;

    // The unknowns that their bound holds at zero.
    private int[] _held = [];

    /// <param name="loss">ℓ.</param>
    /// <param name="offset">What is added to every score, beside the partner's bias.</param>
    /// <param name="partners">The side that the history names.</param>
    /// <param name="history">The entries.</param>
    /// <param name="unknowns">The rank, or one more for a bias.</param>
    public RowProblem(LossFunction loss, double offset, FactorTable partners, History history, int unknowns)
    {
        (_loss, _unknowns, Ridge, Pull) = (loss, unknowns, new double[unknowns], new double[unknowns]);
        (_gram, _gramRank) = loss.CountsEveryCell ? (partners.Gram.AsColumnMajorArray(), partners.Rank) : ([], 0);
        Observed = Array.ConvertAll(history.Entries, entry => loss.Encode(entry.Value, entry.Weight));
        _offsets = Array.ConvertAll(history.Partners, partner => offset + partners.Bias(partner));
        _design = ArrayPool<double>.Shared.Rent(checked(Observed.Length * unknowns));
        _hessian = ArrayPool<double>.Shared.Rent(unknowns * unknowns);
        for (int e = 0; e < Observed.Length; e++)
        {
            Span<double> row = _design.AsSpan(e * unknowns, unknowns);
            row.Fill(1);
            partners.CopyFactors(history.Partners[e], row);
        }
    }

    public (double Target, double Weight)[] Observed { get; }

    public double[] Ridge { get; }

    public double[] Pull { get; }

    /// <summary>How many of the first unknowns must not fall below zero.</summary>
    public int Bounded { get; init; }

    /// <summary>a_e.</summary>
    public ReadOnlySpan<double> this[int entry] => _design.AsSpan(entry * _unknowns, _unknowns);

    /// <summary>The loss of one entry at a point, and its derivatives.</summary>
    public LossTerms<double> At(int entry, ReadOnlySpan<double> point) =>
        _loss.At(Score(entry, point), Observed[entry].Target, Observed[entry].Weight);

    /// <summary>Newton's method from zero. Of several minimisers it finds the one of least norm.</summary>
    public double[] Minimise()
    {
        double[] point = new double[_unknowns], trial = new double[_unknowns], gradient = new double[_unknowns];
        double[] newton = new double[_unknowns], curvatures = new double[Observed.Length];
        for (int step = 0; step < (_loss.IsQuadratic && Bounded == 0 ? 1 : MaxSteps); step++)
        {
            for (int e = 0; e < curvatures.Length; e++)
                curvatures[e] = Curvature(At(e, point), Score(e, point) - Observed[e].Target, step);
            FindStep(point, curvatures, Gradient(point, gradient), newton);

            double value = Value(point), decrease = Spans.Dot<double>(gradient, newton);
            if (!double.IsFinite(value + decrease))
                throw new InputException("The history's values are too large for this model.");
            if (decrease <= RoundOff * Math.Abs(value) || !Backtrack(point, newton, value, decrease, trial))
                break;
            (point, trial) = (trial, point);
        }
        return point;
    }

    /// <summary>Leaves these of the bounded unknowns out of <see cref="Solve"/>, which gives them zero.</summary>
    public void Hold(Func<int, bool> which) => _held = [.. Enumerable.Range(0, Bounded).Where(which)];

    /// <summary>Fills and returns <paramref name="gradient"/>.</summary>
    public double[] Gradient(ReadOnlySpan<double> point, double[] gradient)
    {
        for (int k = 0; k < _unknowns; k++)
            gradient[k] = Penalty(k, point) - Pull[k];
        for (int e = 0; e < Observed.Length; e++)
            Spans.Add(gradient, At(e, point).Slope, this[e]);
        return gradient;
    }

    /// <summary>Replaces each of some vectors b, end to end, with H⁻¹ b for the Hessian of these curvatures.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] curvatures, Span<double> sides)
    {
        bool isHeld = true;
        for (int k = 0; k < _unknowns; k++)
        {
            Span<double> row = _hessian.AsSpan(k * _unknowns, k + 1);
            row.Clear();
            if (k < _gramRank)
                _gram.AsSpan(k * _gramRank, k + 1).CopyTo(row);
            for (int e = 0; e < curvatures.Length; e++)
                Spans.Add(row, curvatures[e] * this[e][k], this[e]);
            row[k] += Ridge[k];
            // A ridge that is not lost in the rounding of the diagonal keeps every pivot positive.
            isHeld &= Ridge[k] > 1e3 * RoundOff * _unknowns * row[k];
        }
        foreach (int k in _held)
        {
            for (int i = 0; i < _unknowns; i++)
                _hessian[(Math.Max(i, k) * _unknowns) + Math.Min(i, k)] *= i == k ? 1 : 0;
        }
        if (isHeld)
            SymmetricSystem.SolveDefinite(_hessian, _unknowns, sides);
        else
            SymmetricSystem.SolveLeastNorm(_hessian, _unknowns, sides, RoundOff * _unknowns);
        foreach (int k in _held)
        {
            for (int at = k; at < sides.Length; at += _unknowns)
                sides[at] = 0;
        }
    }

    public void Dispose()
    {
        ArrayPool<double>.Shared.Return(_design);
        ArrayPool<double>.Shared.Return(_hessian);
    }

    /// <summary>Minus Newton's step in the unknowns that neither it nor the gradient would take below zero.</summary>
    private void FindStep(double[] point, double[] curvatures, double[] gradient, double[] newton)
    {
        _held = [];
        for (double[] pushes = gradient; ; pushes = newton)
        {
            int[] before = _held;
            if (Bounded > 0)
                Hold(k => before.Contains(k) || (point[k] == 0 && pushes[k] > 0));
            if (pushes == newton && _held.Length == before.Length)
                return;
            gradient.CopyTo(newton, 0);
            Solve(curvatures, newton);
        }
    }

    private double Score(int entry, ReadOnlySpan<double> point) => _offsets[entry] + Spans.Dot(this[entry], point);

    /// <summary>Component k of (G + diag(ridge)) x.</summary>
    private double Penalty(int k, ReadOnlySpan<double> point) =>
        (Ridge[k] * point[k]) + (k < _gramRank ? Spans.Dot(_gram.AsSpan(k * _gramRank, _gramRank), point) : 0);

    private double Value(double[] point)
    {
        double value = 0;
        for (int e = 0; e < Observed.Length; e++)
            value += At(e, point).Value;
        for (int k = 0; k < _unknowns; k++)
            value += point[k] * ((Penalty(k, point) / 2) - Pull[k]);
        return value;
    }

    /// <summary>Whether some length of the step lowers the value enough. That point is left in the trial.</summary>
    private bool Backtrack(double[] point, double[] newton, double value, double decrease, double[] trial)
    {
        // After the whole step comes the longest that meets no bound, which then holds one more unknown.
        double toBound = 0.5;
        for (int k = 0; k < Bounded; k++)
            toBound = newton[k] > 0 ? Math.Min(toBound, (1 + RoundOff) * point[k] / newton[k]) : toBound;
        for (int halvings = 0; halvings < MaxHalvings; halvings++)
        {
            double length = halvings == 0 ? 1 : Math.ScaleB(toBound, 1 - halvings);
            point.CopyTo(trial, 0);
            Spans.Add(trial, -length, newton);
            for (int k = 0; k < Bounded; k++)
                trial[k] = Math.Max(0, trial[k]);
            if (value - Value(trial) > SufficientDecrease * length * decrease)
                return true;
            if (trial.AsSpan().SequenceEqual(point))
                break;
        }
        return false;
    }

    /// <summary>
    /// Huber's loss is straight far from its target, where the secant stands in for its curvature. The whole secant is
    /// the right step from afar and a trace of it is the right step near the end, so they take turns.
    /// </summary>
    private double Curvature(LossTerms<double> terms, double error, int step) =>
        _loss.MeasuresError && terms.Curvature == 0 && error != 0
            ? (step % 2 == 0 ? 1 : 1e-3) * terms.Slope / error
            : terms.Curvature;
}

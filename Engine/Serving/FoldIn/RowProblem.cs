using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Serving;

/// <summary>
/// The small convex problem min_x Σ_e ℓ(offset_e + a_e · x) + ½ xᵀPx − q · x, where a_e is a row of the design.
/// </summary>
internal sealed class RowProblem(
    LossFunction loss, Matrix<double> design, Vector<double> offsets, (double Target, double Weight)[] observed,
    Matrix<double> penalty, Vector<double> pull)
{
    private const int MaxSteps = 200;
    private const int MaxHalvings = 200;
    private const double SufficientDecrease = 1e-4;
    private const double RoundOff = 1e-15;

    /// <summary>
    /// Newton's method from zero. Where the minimiser is not unique, this finds the one of least norm.
    /// </summary>
    public double[] Minimise()
    {
        var point = Vector<double>.Build.Dense(design.ColumnCount);
        for (int step = 0; step < MaxSteps; step++)
        {
            Vector<double> scores = offsets + (design * point);
            LossTerms<double>[] terms = Terms(scores);
            var slopes = Vector<double>.Build.Dense(terms.Length, entry => terms[entry].Slope);
            Vector<double> gradient = design.TransposeThisAndMultiply(slopes) + (penalty * point) - pull;
            double[] curvatures = [.. terms.Select((at, e) => Curvature(at, scores[e] - observed[e].Target, step))];
            Matrix<double> weighted = design.MapIndexed((entry, _, a) => a * curvatures[entry]);
            Matrix<double> hessian = design.TransposeThisAndMultiply(weighted) + penalty;
            Vector<double> direction = -Solve(loss, hessian, penalty, gradient.ToColumnMatrix()).Column(0);

            double value = Value(point), slope = gradient * direction;
            if (!double.IsFinite(value + slope))
                throw new InputException("The history's values are too large for this model.");
            if (-slope <= RoundOff * Math.Abs(value) || Backtrack(point, direction, value, slope) is not { } next)
                break;
            point = next;
        }
        return point.ToArray();
    }

    private Vector<double>? Backtrack(Vector<double> point, Vector<double> direction, double value, double slope)
    {
        for (int halvings = 0; halvings < MaxHalvings; halvings++)
        {
            double length = Math.ScaleB(1, -halvings);
            Vector<double> trial = point + (length * direction);
            if (Value(trial) - value < SufficientDecrease * length * slope)
                return trial;
            if (trial.Equals(point))
                break;
        }
        return null;
    }

    /// <summary>
    /// Huber's loss is straight far from its target, where the secant stands in for its curvature. The whole secant is
    /// the right step from afar and a trace of it is the right step near the end, so they take turns.
    /// </summary>
    private double Curvature(LossTerms<double> terms, double error, int step) =>
        loss.MeasuresError && terms.Curvature == 0 && error != 0
            ? (step % 2 == 0 ? 1 : 1e-3) * terms.Slope / error
            : terms.Curvature;

    /// <summary>H⁻¹ B for a Hessian that holds this penalty, of least norm if H is singular.</summary>
    public static Matrix<double> Solve(
        LossFunction loss, Matrix<double> hessian, Matrix<double> penalty, Matrix<double> sides)
    {
        // A ridge that is not lost in the rounding of the diagonal keeps every pivot positive.
        double floor = RoundOff * hessian.RowCount;
        bool everyUnknownIsHeld = !loss.CountsEveryCell
            && Enumerable.Range(0, hessian.RowCount).All(k => penalty[k, k] > 1e3 * floor * hessian[k, k]);
        if (everyUnknownIsHeld)
            return hessian.Cholesky().Solve(sides);

        var eigen = hessian.Evd(Symmetricity.Symmetric);
        double cutoff = floor * eigen.EigenValues.Max(value => value.Real);
        return eigen.EigenVectors * eigen.EigenVectors.TransposeThisAndMultiply(sides)
            .MapIndexed((k, _, x) => eigen.EigenValues[k].Real > cutoff ? x / eigen.EigenValues[k].Real : 0);
    }

    private LossTerms<double>[] Terms(Vector<double> scores) =>
        [.. observed.Select((entry, index) => loss.At(scores[index], entry.Target, entry.Weight))];

    private double Value(Vector<double> point) =>
        Terms(offsets + (design * point)).Sum(terms => terms.Value) + (point * ((0.5 * (penalty * point)) - pull));
}

using GpuSaddle.Kernels;
using GpuSaddle.Neighbours;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Serving;

internal sealed partial class FoldIn
{
    /// <summary>Explains the scores of an id with this history, these factors and bias, and these signals.</summary>
    public Explainer Explainer(History history, double[] point, ISignal[] signals) =>
        new(partners, history, Parts(history, point), signals);

    /// <summary>
    /// Splits an id's unknowns x among its n entries. With a_e the partner's factors and 1, and ℓ′ and ℓ″ taken at x,
    /// the minimiser satisfies H x = Λ m + Σ_e (ℓ″_e a_e · x − ℓ′_e) a_e, where H is the Hessian, Λ the prior's
    /// precision and m its mean. The pattern puts p_e / √n into m. So entry e's part is
    /// H⁻¹ ((ℓ″_e a_e · x − ℓ′_e) a_e + Λ p_e / √n), which for a quadratic loss does not depend on x.
    /// </summary>
    /// <param name="history">The entries.</param>
    /// <param name="point">The factors and then the bias that were fitted to them.</param>
    /// <returns>Entries × unknowns, weighted by the factors' share of a score.</returns>
    private Matrix<double> Parts(History history, double[] point)
    {
        int[] seen = history.Partners;
        var pushes = Matrix<double>.Build.Dense(seen.Length, _unknowns);
        if (seen.Length == 0 || _unknowns == 0)
            return pushes;
        Matrix<double> design = Design(seen);
        Vector<double> precision = Precision(seen), offsets = Offsets(seen);
        Vector<double> fitted = design * CreateVector.Dense(point[.._unknowns]);
        var curvatures = Vector<double>.Build.Dense(seen.Length);
        int trained = seen.Count(partner => partners.Counts[partner] > 0);
        foreach (var (e, (value, weight)) in history.Entries.Index())
        {
            var (target, confidence) = _loss.Encode(value, weight);
            LossTerms<double> at = _loss.At(offsets[e] + fitted[e], target, confidence);
            curvatures[e] = at.Curvature;
            double[] mean = new double[model.Rank + 1];
            if (partners.Counts[seen[e]] > 0)
                partners.Side.Prior.Features.Pattern?.AddTo(mean, seen[e], 1 / Math.Sqrt(trained));
            for (int k = 0; k < _unknowns; k++)
                pushes[e, k] = (((at.Curvature * fitted[e]) - at.Slope) * design[e, k]) + (precision[k] * mean[k]);
        }

        Matrix<double> penalty = Penalty(precision + Damping(seen, curvatures));
        Matrix<double> weighted = design.MapIndexed((e, _, a) => a * curvatures[e]);
        Matrix<double> hessian = design.TransposeThisAndMultiply(weighted) + penalty;
        return model.FactorShare * RowProblem.Solve(_loss, hessian, penalty, pushes.Transpose()).Transpose();
    }
}

using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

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
    private double[] Parts(History history, double[] point)
    {
        int[] seen = history.Partners;
        double[] parts = new double[seen.Length * _unknowns], mean = new double[model.Rank + 1];
        if (parts.Length == 0)
            return parts;
        using RowProblem problem = Problem(history, mean);
        int trained = seen.Count(partner => partners.Counts[partner] > 0);
        for (int e = 0; e < seen.Length; e++)
        {
            LossTerms<double> at = problem.At(e, point);
            double push = (at.Curvature * Spans.Dot(problem[e], point)) - at.Slope;
            Array.Clear(mean);
            if (partners.Counts[seen[e]] > 0)
                partners.Side.Prior.Features.Pattern?.AddTo(mean, seen[e], 1 / Math.Sqrt(trained));
            for (int k = 0; k < _unknowns; k++)
            {
                parts[(e * _unknowns) + k] =
                    model.FactorShare * ((push * problem[e][k]) + (Precision(k, seen.Length) * mean[k]));
            }
        }

        double[] curvatures = Curvatures(problem, point);
        SetRidge(problem, seen, curvatures);
        problem.Hold(k => point[k] == 0);
        problem.Solve(curvatures, parts);
        return parts;
    }
}

using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Priors;

/// <summary>The precision of the biases beside a fixed λ.</summary>
internal static class BiasMoments
{
    // Biases that seem not to vary are held as firmly as by the average row's own entries, or by this many.
    private const double FewestEntries = 25;

    /// <summary>
    /// The ratio of the noise's variance φ to the biases' variance τ, by the method of moments. With no biases fitted,
    /// a row of curvature n has a gradient g with E[g²] = n² τ + n φ.
    /// </summary>
    public static double[] Precisions<T>(CellTerm<T> cells) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FactorSpace<T> margins = cells.Margins;
        Factors<T> zero = margins.RentZero(), gradient = margins.Rent(), scaled = margins.Rent();
        double squares = cells.Gradient(margins, zero, gradient).SquaredSlopes;
        Factors<T> counts = cells.Curvatures(margins, zero);
        margins.Backend.Reciprocal(scaled.All, counts.All, 1, squareRoot: false);
        margins.Backend.Product(scaled.All, scaled.All, gradient.All);
        double[] precisions = new double[2];
        foreach (Side side in Sides.Both)
        {
            double total = margins.Dot(side, counts.Biases(side), cells.Ones.Biases(side)), noise = squares / total;
            double moment = margins.Dot(side, scaled.Biases(side), gradient.Biases(side));
            double spread = (moment - (noise * margins.Count(side))) / total;
            double firmest = Math.Max(total / margins.Count(side), FewestEntries * total / cells.Cells.TeamEntries);
            precisions[(int)side] = spread * firmest > noise ? noise / spread : firmest;
        }

        margins.Return(zero, gradient, scaled);
        return precisions;
    }
}

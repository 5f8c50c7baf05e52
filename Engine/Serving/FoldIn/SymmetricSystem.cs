using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Serving;

/// <summary>
/// Solves H x = b in place for several b, end to end. H is the lower triangle of a row-major matrix, and is spoilt.
/// </summary>
internal static class SymmetricSystem
{
    /// <summary>By Cholesky's method, which allocates nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SolveDefinite(double[] matrix, int order, Span<double> sides)
    {
        for (int i = 0; i < order; i++)
        {
            Span<double> row = matrix.AsSpan(i * order, i);
            Forward(matrix, order, row);
            matrix[(i * order) + i] = Math.Sqrt(matrix[(i * order) + i] - Spans.Dot<double>(row, row));
        }
        for (; !sides.IsEmpty; sides = sides[order..])
        {
            Forward(matrix, order, sides[..order]);
            for (int i = order - 1; i >= 0; i--)
                Spans.Add(sides[..i], -(sides[i] /= matrix[(i * order) + i]), matrix.AsSpan(i * order));
        }
    }

    /// <summary>Takes the eigenvalues under <paramref name="floor"/> times the greatest for zero.</summary>
    public static void SolveLeastNorm(double[] matrix, int order, Span<double> sides, double floor)
    {
        var eigen = Matrix<double>.Build
            .Dense(order, order, (i, k) => matrix[(Math.Max(i, k) * order) + Math.Min(i, k)])
            .Evd(Symmetricity.Symmetric);
        double cutoff = floor * eigen.EigenValues.Max(value => value.Real);
        Matrix<double> turned = eigen.EigenVectors
            .TransposeThisAndMultiply(Matrix<double>.Build.Dense(order, sides.Length / order, sides.ToArray()))
            .MapIndexed((k, _, x) => eigen.EigenValues[k].Real > cutoff ? x / eigen.EigenValues[k].Real : 0);
        (eigen.EigenVectors * turned).AsColumnMajorArray().CopyTo(sides);
    }

    /// <summary>Solves L y = b for as many leading rows of the factor L as b is long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Forward(double[] factor, int order, Span<double> side)
    {
        for (int i = 0; i < side.Length; i++)
            side[i] = (side[i] - Spans.Dot<double>(side[..i], factor.AsSpan(i * order))) / factor[(i * order) + i];
    }
}

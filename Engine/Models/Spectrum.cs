using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Models;

/// <summary>Rank × rank summaries of the factors. UVᵀ is never formed.</summary>
internal static class Spectrum
{
    private const int BlockRows = 1024;

    /// <summary>FᵀF in double precision, a block of rows at a time.</summary>
    public static Matrix<double> Gram(FactorTable side)
    {
        var gram = Matrix<double>.Build.Dense(side.Rank, side.Rank);
        for (int first = 0; first < side.Count && side.Rank > 0; first += BlockRows)
        {
            var block = Matrix<double>.Build.Dense(
                Math.Min(BlockRows, side.Count - first), side.Rank,
                (i, k) => side.Side.Factors[((first + i) * side.Rank) + k]);
            gram += block.TransposeThisAndMultiply(block);
        }
        return gram;
    }

    /// <summary>With UᵀU = AAᵀ and VᵀV = BBᵀ, UVᵀ has the singular values of AᵀB.</summary>
    public static double[] SingularValues(FactorTable rows, FactorTable columns) => rows.Rank == 0
        ? []
        : [.. Root(rows.Gram).TransposeThisAndMultiply(Root(columns.Gram)).Svd(computeVectors: false).S];

    private static Matrix<double> Root(Matrix<double> gram)
    {
        var eigen = gram.Evd(Symmetricity.Symmetric);
        return eigen.EigenVectors.MapIndexed((_, k, x) => x * Math.Sqrt(Math.Max(eigen.EigenValues[k].Real, 0)));
    }
}

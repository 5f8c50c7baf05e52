using GpuSaddle.Data;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Models;

/// <summary>Rank × rank summaries of the factors. UVᵀ is never formed.</summary>
internal static class Spectrum
{
    private const int BlockRows = 1024;

    /// <summary>FᵀF in double precision, a block of rows at a time.</summary>
    public static Matrix<double> Gram(Reals factors, int count, int rank)
    {
        var gram = Matrix<double>.Build.Dense(rank, rank);
        for (int first = 0; first < count && rank > 0; first += BlockRows)
        {
            var block = Matrix<double>.Build.Dense(
                Math.Min(BlockRows, count - first), rank,
                (i, k) => factors[((first + i) * rank) + k]);
            gram += block.TransposeThisAndMultiply(block);
        }
        return gram;
    }

    /// <summary>With UᵀU = AAᵀ and VᵀV = BBᵀ, UVᵀ has the singular values of AᵀB.</summary>
    public static double[] SingularValues(Matrix<double> rowGram, Matrix<double> columnGram) =>
        rowGram.RowCount == 0
            ? []
            : [.. Root(rowGram).TransposeThisAndMultiply(Root(columnGram)).Svd(computeVectors: false).S];

    private static Matrix<double> Root(Matrix<double> gram)
    {
        var eigen = gram.Evd(Symmetricity.Symmetric);
        return eigen.EigenVectors.MapIndexed((_, k, x) => x * Math.Sqrt(Math.Max(eigen.EigenValues[k].Real, 0)));
    }
}

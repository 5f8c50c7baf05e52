using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Models;

/// <summary>Rank × rank summaries of the factors. UVᵀ is never formed.</summary>
internal static class Spectrum
{
    /// <summary>FᵀF in double precision.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Matrix<double> Gram(ModelSide side, int rank)
    {
        double[] gram = new double[rank * rank], vector = new double[rank];
        for (int index = 0; index < side.Ids.Count; index++)
        {
            side.CopyFactors(index, vector);
            for (int k = 0; k < rank; k++)
                Spans.Add(gram.AsSpan(k * rank, rank), vector[k], vector);
        }
        return Matrix<double>.Build.Dense(rank, rank, gram);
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

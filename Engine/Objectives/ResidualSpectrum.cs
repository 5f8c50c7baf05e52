using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Objectives;

/// <summary>Reads components that the point lacks from the spectrum of its residual.</summary>
internal static class ResidualSpectrum
{
    /// <summary>
    /// The leading Ritz vectors, as the columns of a vector in a space of their own, which the caller disposes.
    /// </summary>
    /// <param name="residual">The operator.</param>
    /// <param name="lanczos">A run on it.</param>
    /// <param name="count">How many vectors.</param>
    /// <param name="threshold">A vector whose singular value is σ gets the length √(σ − threshold).</param>
    public static (FactorSpace<T> Space, Factors<T> Columns) Directions<T>(
        this ResidualOperator<T> residual, Lanczos<Factors<T>> lanczos, int count, double threshold)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Tridiagonal matrix = lanczos.Matrix;
        double[][] weights = [.. Enumerable.Range(0, count).Select(matrix.Eigenvector)];
        double[] lengths =
            [.. Enumerable.Range(0, count).Select(k => Math.Sqrt(Math.Max(0, -threshold - matrix.Eigenvalue(k))))];
        FactorSpace<T> space = residual.Space.With(count, biases: false);
        Factors<T> columns = space.RentZero(), unscaled = residual.Space.Rent();
        lanczos.Replay((j, basis, scale) =>
        {
            residual.Unscale(unscaled, basis);
            double[] shares = [.. weights.Select((vector, k) => vector[j] * scale * lengths[k])];
            foreach (Side side in Sides.Both)
                space.Backend.Multiply(columns.Matrix(side), unscaled.Matrix(side), shares, accumulate: true);
        });
        return (space, columns);
    }

    /// <summary>
    /// The greatest singular value that noise of the residuals' own sizes has. It gives each residual a random sign,
    /// which holds for uneven counts and uneven noise alike. The operator is then that of the noise.
    /// </summary>
    public static double NoiseEdge<T>(this ResidualOperator<T> residual, Slice<T> slopes, ulong seed, int steps)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        IBackend<T> backend = residual.Space.Backend;
        using DeviceMemory<T> signs = backend.Allocate(slopes.Length);
        ulong own = Gaussian.Hash(seed, residual.Space.Team.Index);
        backend.WriteEach(signs.All, entry => (long)Gaussian.Hash(own, entry) < 0 ? -1 : 1);
        backend.Product(slopes, slopes, signs.All);
        using Lanczos<Factors<T>> lanczos = residual.Lanczos(seed);
        return residual.Norm(lanczos, steps);
    }
}

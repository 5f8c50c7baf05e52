using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Certificates;

/// <summary>The oracle with ρ = 0: it forms the Hessian a column at a time, and takes all its eigenvalues.</summary>
internal sealed class DenseOracle<T>(FactorSpace<T> space) : ICurvatureOracle<Factors<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The time goes as the cube, and a decomposition cannot be interrupted.
    private const int MostUnknowns = 1500;

    /// <summary>Refuses a problem that would be too large at this rank.</summary>
    public static void Require(FactorSpace<T> space, int rank)
    {
        long unknowns = (space.TeamRows + space.Layout.Columns) * (rank + (space.Layout.HasBiases ? 1 : 0));
        if (space.Team.Size > 1)
            throw new InputException("The dense oracle runs in one process only. Use the Lanczos oracle.");
        if (unknowns > MostUnknowns)
        {
            throw new InputException($"The dense oracle takes at most {Wording.Number(MostUnknowns)} unknowns, and "
                + $"rank {rank} has {Wording.Number(unknowns)} here. Lower the rank, or use the Lanczos oracle.");
        }
    }

    public CurvatureEstimate Probe(Iterate<Factors<T>> iterate, double tolerance, Factors<T> direction) =>
        Probe(iterate.HessianProduct, iterate.Budget, tolerance, direction);

    /// <summary>The same question about any symmetric operator on the space.</summary>
    public CurvatureEstimate Probe(
        Action<Factors<T>, Factors<T>> apply, Budget budget, double tolerance, Factors<T> direction)
    {
        int[] places = [.. Places(Side.Rows), .. Places(Side.Columns)];
        var matrix = Matrix<double>.Build.Dense(places.Length, places.Length);
        T[] unit = new T[space.Layout.Length], column = new T[unit.Length];
        Factors<T> product = space.Rent();
        for (int k = 0; k < places.Length && budget.Interrupted() is null; k++)
        {
            unit[places[k]] = T.One;
            space.Backend.Write(direction.All, unit);
            unit[places[k]] = T.Zero;
            apply(direction, product);
            space.Backend.Read(product.All, column);
            matrix.SetColumn(k, Array.ConvertAll(places, place => double.CreateTruncating(column[place])));
        }

        space.Return(product);
        if (budget.Interrupted() is not null)
            return CurvatureEstimate.Unknown;
        var evd = ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        double least = evd.EigenValues[0].Real, roundOff = 10 * space.Epsilon * matrix.FrobeniusNorm();
        for (int k = 0; k < places.Length; k++)
            unit[places[k]] = T.CreateTruncating(evd.EigenVectors[k, 0]);
        space.Backend.Write(direction.All, unit);
        return new(least < -Math.Max(tolerance / 2, roundOff) ? least : null, least - roundOff, 0);
    }

    /// <summary>Where one side's unknowns lie in a vector, between the padding.</summary>
    private IEnumerable<int> Places(Side side)
    {
        Layout layout = space.Layout;
        for (int i = 0; i < layout.Count(side); i++)
        {
            for (int k = 0; k < layout.Rank; k++)
                yield return (int)layout.Start(side) + (i * layout.Stride) + k;
            if (layout.HasBiases)
                yield return (int)layout.BiasStart(side) + i;
        }
    }
}

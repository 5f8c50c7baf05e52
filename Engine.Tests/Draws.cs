using GpuSaddle.Data;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests;

/// <summary>Seeded random matrices, and plain dense arithmetic to judge answers by.</summary>
internal sealed class Draws(int seed)
{
    public Random Random { get; } = new(seed);

    public static Matrix<double> Dense(double[,] cells) => Matrix<double>.Build.DenseOfArray(cells);

    public static double RelativeError(double[,] found, double[,] truth) =>
        (Dense(found) - Dense(truth)).FrobeniusNorm() / Dense(truth).FrobeniusNorm();

    public double Next() => Normal.Sample(Random, 0, 1);

    public double[,] Gaussian(int rows, int columns, double size = 1) =>
        Grid.Of(rows, columns, (_, _) => size * Next());

    /// <summary>A matrix of the given rank whose cells have a variance of about size².</summary>
    public double[,] LowRank(int rows, int columns, int rank, double size = 1) =>
        (Dense(Gaussian(rows, rank)) * Dense(Gaussian(rank, columns, size / Math.Sqrt(rank)))).ToArray();

    public double[,] Hide(double[,] cells, double share) => Grid.Of(
        cells.GetLength(0), cells.GetLength(1), (i, j) => Random.NextDouble() < share ? double.NaN : cells[i, j]);
}

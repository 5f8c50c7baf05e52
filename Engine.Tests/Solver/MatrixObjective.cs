using GpuSaddle.Solver;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Solver;

/// <summary>½ xᵀ A x on plain arrays, with the preconditioner diag(1, ½, ⅓, …).</summary>
internal sealed class MatrixObjective(Matrix<double> matrix) : IObjective<double[]>, IVectorSpace<double[]>
{
    public Matrix<double> Matrix => matrix;

    public IVectorSpace<double[]> Space => this;

    public double Lipschitz => 1;

    public long Dimension => matrix.RowCount;

    public double Epsilon => Math.BitIncrement(1) - 1;

    /// <summary>A matrix with these eigenvalues and random eigenvectors.</summary>
    public static MatrixObjective WithSpectrum(int size, Func<int, double> eigenvalue)
    {
        Matrix<double> basis = CreateMatrix.Random<double>(size, size, new Normal(new Random(1))).QR().Q;
        return new(basis * CreateMatrix.DenseDiagonal(size, size, eigenvalue) * basis.Transpose());
    }

    public ObjectiveValue Evaluate(double[] point, double[] gradient)
    {
        Apply(point, gradient);
        double value = this.Dot(point, gradient) / 2;
        return new(value, value, 0, double.PositiveInfinity, double.NegativeInfinity);
    }

    public void Apply(double[] vector, double[] result) =>
        matrix.Multiply(CreateVector.Dense(vector), CreateVector.Dense(result));

    public void HessianProduct(double[] point, double[] direction, double[] product) => Apply(direction, product);

    public double BestStep(double[] point, double[] direction) => double.NaN;

    public void RefreshPreconditioner(double[] point)
    {
        // The preconditioner is constant.
    }

    public void Precondition(double[] vector, double[] result) =>
        vector.Select((value, i) => value / (i + 1)).ToArray().CopyTo(result, 0);

    // Nothing may rely on what a rented vector holds, or read one that it has returned.
    public double[] Rent() => [.. Enumerable.Repeat(double.NaN, matrix.RowCount)];

    public void Return(params ReadOnlySpan<double[]> vectors)
    {
        foreach (double[] vector in vectors)
            Array.Fill(vector, double.NaN);
    }

    public void Combine(double[] target, ReadOnlySpan<double[]> sources, ReadOnlySpan<double> coefficients)
    {
        for (int i = 0; i < target.Length; i++)
        {
            double sum = 0;
            for (int k = 0; k < sources.Length; k++)
                sum += coefficients[k] * sources[k][i];
            target[i] = sum;
        }
    }

    public void Dots(double[] x, ReadOnlySpan<double[]> others, Span<double> results)
    {
        for (int k = 0; k < others.Length; k++)
            results[k] = CreateVector.Dense(x) * CreateVector.Dense(others[k]);
    }

    public void Randomize(double[] target, ulong seed) => new Normal(new Random((int)seed)).Samples(target);
}

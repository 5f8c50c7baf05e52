using GpuSaddle.Data;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Objectives;

/// <summary>The r × r algebra that runs on the host.</summary>
internal static class SmallMatrices
{
    /// <summary>The greatest order that is decomposed in a fraction of a second.</summary>
    public const int LargestQuick = 256;

    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(0.1);

    /// <summary>
    /// The result of a decomposition; or null if the fit is interrupted first. A long one cannot be stopped, so it is
    /// left to end on a background thread.
    /// </summary>
    public static TResult? UnlessInterrupted<TResult>(int order, Budget budget, Team team, Func<TResult> decompose)
        where TResult : struct
    {
        if (order <= LargestQuick)
            return decompose();
        Task<TResult> task = Task.Run(decompose);
        while (team.Any(Task.WaitAny([task], Glance) < 0))
        {
            if (budget.Interrupted() is not null)
                return null;
        }

        return task.GetAwaiter().GetResult();
    }

    public static Matrix<double> Square(double[] rowMajor, int order) =>
        Matrix<double>.Build.DenseOfRowMajor(order, order, rowMajor);

    /// <summary>The eigenvectors and eigenvalues of a symmetric matrix, greatest first and none below zero.</summary>
    public static (Matrix<double> Vectors, double[] Values) Eigen(Matrix<double> matrix)
    {
        Overflow.Check(matrix.Trace());
        int last = matrix.RowCount - 1;
        var evd = ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        Matrix<double> vectors = evd.EigenVectors;
        return (Matrix<double>.Build.Dense(last + 1, last + 1, (i, k) => vectors[i, last - k]),
            [.. evd.EigenValues.Select(value => Math.Max(0, value.Real)).Reverse()]);
    }

    /// <summary>The matrix with column k multiplied by factor(k).</summary>
    public static Matrix<double> ScaleColumns(this Matrix<double> matrix, Func<int, double> factor)
    {
        double[] factors = [.. Enumerable.Range(0, matrix.ColumnCount).Select(factor)];
        return matrix.MapIndexed((_, k, value) => value * factors[k]);
    }

    /// <summary>Q and e with Qᵀ a Q = diag(e) and Qᵀ b Q = I, for a positive definite b.</summary>
    public static (Matrix<double> Basis, double[] Spectrum) DiagonaliseTogether(Matrix<double> a, Matrix<double> b)
    {
        if (b.EnumerateIndexed().All(cell => cell.Item1 == cell.Item2 || cell.Item3 == 0))
        {
            // The usual case, a ridge alone, needs no matrix products.
            double[] scales = [.. b.Diagonal().Select(value => 1 / Math.Sqrt(value))];
            var (basis, diagonal) = Eigen(a.MapIndexed((i, k, value) => scales[i] * value * scales[k]));
            return (basis.MapIndexed((i, _, value) => scales[i] * value), diagonal);
        }

        var (vectors, values) = Eigen(b);
        Matrix<double> whitening = vectors.ScaleColumns(k => 1 / Math.Sqrt(Math.Max(values[k], 1e-14 * values[0])));
        var (rotation, spectrum) = Eigen(whitening.TransposeThisAndMultiply(a) * whitening);
        return (whitening * rotation, spectrum);
    }

    /// <summary>
    /// From UᵀU and VᵀV, the matrices that turn U and V into the balanced factors of the same product: orthogonal
    /// columns whose squared norms are its singular values, greatest first.
    /// </summary>
    public static (Matrix<double> Left, Matrix<double> Right, double[] SingularValues) Balance(
        Matrix<double> a, Matrix<double> b)
    {
        var (left, leftValues) = Eigen(a);
        var (right, rightValues) = Eigen(b);
        Matrix<double> leftRoot = left.ScaleColumns(k => Math.Sqrt(leftValues[k]));
        Matrix<double> rightRoot = right.ScaleColumns(k => Math.Sqrt(rightValues[k]));
        var svd = leftRoot.TransposeThisAndMultiply(rightRoot).Svd();
        double[] values = svd.S.ToArray();
        double InverseRoot(int k) => values[k] > 1e-15 * values[0] ? 1 / Math.Sqrt(values[k]) : 0;
        return (rightRoot.TransposeAndMultiply(svd.VT).ScaleColumns(InverseRoot),
            (leftRoot * svd.U).ScaleColumns(InverseRoot), values);
    }
}

namespace GpuSaddle.Solver;

/// <summary>
/// The symmetric tridiagonal matrix that Lanczos builds. It can reach many thousands of rows, where a dense
/// eigensolver would be too slow, and only its extreme eigenvalues are wanted.
/// </summary>
internal sealed class Tridiagonal
{
    private readonly List<double> _diagonal = [];
    private readonly List<double> _below = [];

    public int Order => _diagonal.Count;

    /// <summary>Gershgorin's bound on the norm.</summary>
    public double NormBound { get; private set; }

    /// <summary>β_k, which would join the next row.</summary>
    public double Remainder => _below[^1];

    public double Least => Eigenvalue(0);

    public double Greatest => Eigenvalue(Order - 1);

    public void Add(double diagonal, double below)
    {
        NormBound = Math.Max(NormBound, Math.Abs(diagonal) + below + (Order > 0 ? Remainder : 0));
        _diagonal.Add(diagonal);
        _below.Add(below);
    }

    /// <summary>The unit eigenvector of the least eigenvalue, by inverse iteration from just below it.</summary>
    public double[] LeastVector()
    {
        double shift = Least - (1e-13 * NormBound) - double.Epsilon;
        double[] pivots = new double[Order], vector = new double[Order];
        for (int i = 0; i < Order; i++)
            pivots[i] = _diagonal[i] - shift - (i > 0 ? _below[i - 1] * _below[i - 1] / pivots[i - 1] : 0);
        vector[0] = 1;
        for (int round = 0; round < 3 && Order > 1; round++)
        {
            for (int i = 1; i < Order; i++)
                vector[i] -= _below[i - 1] / pivots[i - 1] * vector[i - 1];
            for (int i = Order - 1; i >= 0; i--)
                vector[i] = (vector[i] - (i < Order - 1 ? _below[i] * vector[i + 1] : 0)) / pivots[i];
            double norm = Math.Sqrt(vector.Sum(x => x * x));
            vector = Array.ConvertAll(vector, x => x / norm);
        }

        return vector;
    }

    /// <summary>Bisection on the Sturm count of eigenvalues below a shift.</summary>
    private double Eigenvalue(int index)
    {
        double low = -NormBound, high = NormBound;
        for (int step = 0; step < 56; step++)
        {
            double middle = (low + high) / 2, pivot = 1;
            int below = 0;
            for (int i = 0; i < Order; i++)
            {
                pivot = _diagonal[i] - middle - (i > 0 ? _below[i - 1] * _below[i - 1] / pivot : 0);
                pivot = pivot == 0 ? -1e-300 : pivot;
                below += pivot < 0 ? 1 : 0;
            }

            (low, high) = below > index ? (low, middle) : (middle, high);
        }

        return low;
    }
}

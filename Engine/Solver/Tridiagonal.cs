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

    public double Least => Eigenvalue(0);

    public void Add(double diagonal, double below)
    {
        NormBound = Math.Max(NormBound, Math.Abs(diagonal) + below + (Order > 0 ? _below[^1] : 0));
        _diagonal.Add(diagonal);
        _below.Add(below);
    }

    /// <summary>How many eigenvalues lie below the shift: the number of negative pivots, by Sylvester's law.</summary>
    public int CountBelow(double shift)
    {
        int count = 0;
        double pivot = 1;
        for (int i = 0; i < Order; i++)
            count += (pivot = Pivot(i, shift, pivot)) < 0 ? 1 : 0;
        return count;
    }

    /// <summary>
    /// The least eigenvalue that the operator can have, among those whose eigenvector makes up at least this much of
    /// the starting vector. The j-th Lanczos vector is p_j(A) times the first and has norm one, so such an eigenvalue
    /// has component · |p_j(λ)| ≤ 1 for every j, and below the least Ritz value each |p_j| only grows. This needs
    /// neither a bound on ‖A‖ nor an orthogonal basis.
    /// </summary>
    public double Floor(double component)
    {
        bool IsRuledOut(double shift)
        {
            double pivot = 1, size = component;
            for (int i = 0; i < Order && size <= 1; i++)
                size *= (pivot = Pivot(i, shift, pivot)) / _below[i];
            return size > 1;
        }

        // The first polynomial alone rules out everything this far away. A ratio is halved, as the range is vast.
        double least = Least, far = 2 * NormBound / component, near = 1e-17 * NormBound;
        for (int step = 0; step < 30 && far > 0; step++)
        {
            double middle = Math.Sqrt(near) * Math.Sqrt(far);
            (near, far) = IsRuledOut(least - middle) ? (near, middle) : (middle, far);
        }

        return least - far;
    }

    /// <summary>The unit eigenvector of the eigenvalue with this many below it, by inverse iteration.</summary>
    public double[] Eigenvector(int index)
    {
        double shift = Eigenvalue(index) - (1e-13 * NormBound);
        double[] pivots = new double[Order], vector = new double[Order];
        for (int i = 0; i < Order; i++)
            pivots[i] = Pivot(i, shift, i > 0 ? pivots[i - 1] : 1);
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

    /// <summary>The eigenvalue with this many below it, by bisection.</summary>
    public double Eigenvalue(int index)
    {
        double low = -NormBound, high = NormBound;
        for (int step = 0; step < 56; step++)
        {
            double middle = (low + high) / 2;
            (low, high) = CountBelow(middle) > index ? (low, middle) : (middle, high);
        }

        return low;
    }

    /// <summary>The i-th pivot in the LDLᵀ factors of this matrix less the shift, given the one before.</summary>
    private double Pivot(int i, double shift, double previous)
    {
        double pivot = _diagonal[i] - shift - (i > 0 ? _below[i - 1] * _below[i - 1] / previous : 0);
        return pivot == 0 ? -1e-300 : pivot;
    }
}

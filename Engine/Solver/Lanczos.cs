namespace GpuSaddle.Solver;

/// <summary>
/// The Lanczos recurrence for a symmetric operator A from a random start, in four vectors. With a preconditioner P it
/// finds the eigenvalues of P A instead, whose signs are those of A's.
/// </summary>
internal sealed class Lanczos<TVector> : IDisposable
{
    private readonly IVectorSpace<TVector> _space;
    private readonly Action<TVector, TVector> _apply;
    private readonly Action<TVector, TVector>? _precondition;
    private readonly ulong _seed;
    private readonly TVector _product;
    private readonly TVector _scaled;

    // The last two residuals are kept unnormalised, beside their norms.
    private TVector _current;
    private TVector _previous;
    private double _norm;
    private double _previousNorm;

    public Lanczos(
        IVectorSpace<TVector> space, Action<TVector, TVector> apply, ulong seed,
        Action<TVector, TVector>? precondition = null)
    {
        (_space, _apply, _seed, _precondition) = (space, apply, seed, precondition);
        (_product, _scaled, _current, _previous) = (space.Rent(), space.Rent(), space.Rent(), space.Rent());
        Start();
    }

    public Tridiagonal Matrix { get; private set; } = new();

    /// <summary>True once the Krylov space has stopped growing, so that its eigenvalues are exact.</summary>
    public bool IsComplete => !(_norm > RoundOff);

    /// <summary>How far rounding may have moved an eigenvalue.</summary>
    public double RoundOff => 10 * _space.Epsilon * Matrix.NormBound;

    private TVector Basis => _precondition is null ? _current : _scaled;

    public void Step()
    {
        _apply(Basis, _product);
        double diagonal = _space.Dot(Basis, _product) / (_norm * _norm);
        ReadOnlySpan<TVector> terms = [_product, _current, _previous];
        ReadOnlySpan<double> weights = [1 / _norm, -diagonal / _norm, -_norm / _previousNorm];
        int count = Matrix.Order == 0 ? 2 : 3;
        _space.Combine(_previous, terms[..count], weights[..count]);
        (_current, _previous, _previousNorm) = (_previous, _current, _norm);
        Measure();
        Matrix.Add(diagonal, _norm);
    }

    /// <summary>Takes a sixteenth more steps, so that looking at the result after each batch costs little.</summary>
    /// <returns>False when no step could be taken.</returns>
    public bool Advance(int maxSteps, Budget budget)
    {
        int before = Matrix.Order, last = Math.Min(maxSteps, before + 1 + (before / 16));
        while (Matrix.Order < last && !IsComplete && budget.Interrupted() is null)
            Step();
        return Matrix.Order > before;
    }

    /// <summary>
    /// A lower bound on λ_min(A), without a preconditioner. A random unit vector in N dimensions has a component below
    /// ρ / √N along the least eigenvector with probability less than ρ, and the bound holds whenever it does not.
    /// </summary>
    public double Floor(double failureProbability) => Matrix.Order == 0
        ? double.NegativeInfinity
        : Matrix.Floor(failureProbability / Math.Sqrt(_space.Dimension)) - RoundOff;

    /// <summary>Writes the unit Ritz vector of the least eigenvalue.</summary>
    public void LeastVector(TVector target)
    {
        double[] weights = Matrix.Eigenvector(0);
        Replay((j, basis, scale) =>
        {
            if (j == 0)
                _space.Scale(target, basis, weights[j] * scale);
            else
                _space.Combine(target, [target, basis], [1, weights[j] * scale]);
        });
        _space.Scale(target, target, 1 / _space.Norm(target));
    }

    /// <summary>
    /// Shows each basis vector in turn, with its index and the factor that normalises it. The basis was not kept, so
    /// the recurrence runs again.
    /// </summary>
    public void Replay(Action<int, TVector, double> visit)
    {
        int order = Matrix.Order;
        Start();
        for (int j = 0; j < order; j++)
        {
            if (j > 0)
                Step();
            visit(j, Basis, 1 / _norm);
        }
    }

    public void Dispose() => _space.Return(_product, _scaled, _current, _previous);

    private void Start()
    {
        Matrix = new();
        _space.Randomize(_current, _seed);
        Measure();
    }

    private void Measure()
    {
        _precondition?.Invoke(_current, _scaled);
        _norm = Math.Sqrt(Math.Max(0, _space.Dot(_current, Basis)));
    }
}

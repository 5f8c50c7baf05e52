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
    public bool IsComplete => !(_norm > (Matrix.Order > 0 ? 10 * _space.Epsilon * Matrix.NormBound : 0));

    private TVector Basis => _precondition is null ? _current : _scaled;

    public void Step()
    {
        _apply(Basis, _product);
        double diagonal = _space.Dot(Basis, _product) / (_norm * _norm);
        if (Matrix.Order == 0)
            _space.Combine(_previous, [_product, _current], [1 / _norm, -diagonal / _norm]);
        else
            _space.Combine(_previous, [_product, _current, _previous], [1 / _norm, -diagonal / _norm, -_norm / _previousNorm]);
        (_current, _previous, _previousNorm) = (_previous, _current, _norm);
        Measure();
        Matrix.Add(diagonal, _norm);
    }

    /// <summary>
    /// Writes the unit Ritz vector of the least eigenvalue. The basis was not kept, so the recurrence runs again.
    /// </summary>
    public void LeastVector(TVector target)
    {
        double[] weights = Matrix.LeastVector();
        Start();
        _space.Scale(target, Basis, weights[0] / _norm);
        foreach (double weight in weights.AsSpan(1))
        {
            Step();
            _space.Combine(target, [target, Basis], [1, weight / _norm]);
        }

        _space.Scale(target, target, 1 / _space.Norm(target));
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

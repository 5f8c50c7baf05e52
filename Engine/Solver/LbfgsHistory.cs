namespace GpuSaddle.Solver;

internal static class LbfgsHistory
{
    public const int DefaultMemory = 5;

    /// <summary>The most vectors that a solve holds at once: the history and the iterate's four.</summary>
    public static int VectorsInSolve(int memory = DefaultMemory) => (2 * memory) + 1 + 4;
}

/// <summary>
/// L-BFGS over a fixed preconditioner P, with the two-loop recursion run on scalars. It keeps the directions d_i and
/// the preconditioned gradients z_i = P g_i. As P y_i = z_(i+1) − z_i, every product that the recursion needs follows
/// from the products of these vectors with successive gradients. An iteration therefore makes one batch of dot
/// products and one linear combination, and never forms a y_i.
/// </summary>
internal sealed class LbfgsHistory<TVector>(IObjective<TVector> objective, int memory)
{
    private readonly IVectorSpace<TVector> _space = objective.Space;
    private readonly TVector[] _batch = new TVector[(2 * memory) + 2];
    private readonly double[] _numbers = new double[(2 * memory) + 2];

    // Oldest first. Pair i has s_i = Step · Direction, and runs from _scaled[i] to _scaled[i + 1].
    private readonly List<Pair> _pairs = new(memory);
    private readonly List<TVector> _scaled = new(memory + 1);
    private readonly double[,] _sy = new double[memory, memory];
    private readonly double[,] _yPy = new double[memory, memory];
    private readonly double[] _zg = new double[memory + 1];
    private readonly double[] _alpha = new double[memory];
    private TVector? _proposed;
    private bool _hasProposal;

    // The multiple of P that the recursion starts from. Moving U and V at once overshoots by about two.
    private double _scale = 0.5;

    public bool IsReleased => _scaled.Count == 0;

    /// <summary>Forgets the pairs and starts from this gradient, whose norm it returns.</summary>
    public double Restart(TVector gradient)
    {
        Release();
        return Observe(gradient);
    }

    /// <summary>The next direction d, and the slope −g · d along it.</summary>
    public (TVector Direction, double Slope) Propose()
    {
        int count = _pairs.Count;
        for (int i = count - 1; i >= 0; i--)
        {
            double product = _pairs[i].SDotG;
            for (int j = i + 1; j < count; j++)
                product -= _alpha[j] * _sy[i, j];
            _alpha[i] = Curvature(i) * product;
        }

        // The coefficients of H g: first on z_0 … z_count, then on s_0 … s_(count − 1).
        Span<double> onZ = _numbers.AsSpan(0, count + 1), onS = _numbers.AsSpan(count + 1, count);
        onZ.Clear();
        onZ[count] = _scale;
        for (int i = 0; i < count; i++)
        {
            onZ[i] += _scale * _alpha[i];
            onZ[i + 1] -= _scale * _alpha[i];
            double product = _scale * (_zg[i + 1] - _zg[i]);
            for (int j = 0; j < count; j++)
                product += (j < i ? onS[j] * _sy[j, i] : 0) - (_scale * _alpha[j] * _yPy[i, j]);
            onS[i] = _alpha[i] - (Curvature(i) * product);
        }

        double slope = 0;
        for (int i = 0; i <= count; i++)
        {
            slope += (onZ[i] * _zg[i]) + (i < count ? onS[i] * _pairs[i].SDotG : 0);
            onZ[i] = -onZ[i];
            if (i < count)
                onS[i] *= -_pairs[i].Step;
        }

        int size = Gather();
        // With a full memory the oldest direction is needed for the last time, so the new one overwrites it.
        (_proposed, _hasProposal) = (count == memory ? _pairs[0].Direction : _space.Rent(), true);
        _space.Combine(_proposed, _batch.AsSpan(0, size), _numbers.AsSpan(0, size));
        if (count == memory)
            DropOldest();
        return (_proposed, slope);
    }

    /// <summary>Takes in the step along the proposed direction and the new gradient, whose norm it returns.</summary>
    public double Accept(double step, double slope, TVector gradient)
    {
        _pairs.Add(new(_proposed!, step, -step * slope));
        _hasProposal = false;
        return Observe(gradient);
    }

    public void Release()
    {
        foreach (Pair pair in _pairs)
            _space.Return(pair.Direction);
        foreach (TVector vector in _scaled)
            _space.Return(vector);
        if (_hasProposal)
            _space.Return(_proposed!);
        _pairs.Clear();
        _scaled.Clear();
        _hasProposal = false;
    }

    private double Observe(TVector gradient)
    {
        _scaled.Add(_space.Rent());
        objective.Precondition(gradient, _scaled[^1]);
        int size = Gather(), count = _pairs.Count, newest = count - 1;
        _batch[size] = gradient;
        _space.Dots(gradient, _batch.AsSpan(0, size + 1), _numbers);

        // z_new · g_old = z_old · g_new, as P is symmetric.
        _zg[count] = count > 0 ? _numbers[newest] : 0;
        for (int i = 0; i < count; i++)
        {
            double sDotG = _pairs[i].Step * _numbers[count + 1 + i];
            _sy[i, newest] = sDotG - _pairs[i].SDotG;
            _yPy[i, newest] = _yPy[newest, i] = _numbers[i + 1] - _numbers[i] - (_zg[i + 1] - _zg[i]);
            _pairs[i] = _pairs[i] with { SDotG = sDotG };
        }

        _numbers.AsSpan(0, count + 1).CopyTo(_zg);
        if (count > 0 && Curvature(newest) > 0)
            _scale = Math.Clamp(_sy[newest, newest] / _yPy[newest, newest], 1e-3, 1e3);
        return Math.Sqrt(_numbers[size]);
    }

    /// <summary>1 / (s_i · y_i). Zero takes a pair without positive curvature out of the recursion.</summary>
    private double Curvature(int i) => _sy[i, i] > 0 && _yPy[i, i] > 0 ? 1 / _sy[i, i] : 0;

    private int Gather()
    {
        _scaled.CopyTo(_batch);
        for (int i = 0; i < _pairs.Count; i++)
            _batch[_scaled.Count + i] = _pairs[i].Direction;
        return _scaled.Count + _pairs.Count;
    }

    private void DropOldest()
    {
        _space.Return(_scaled[0]);
        _scaled.RemoveAt(0);
        _pairs.RemoveAt(0);
        Array.Copy(_zg, 1, _zg, 0, memory);
        for (int i = 1; i < memory; i++)
        {
            for (int j = 1; j < memory; j++)
                (_sy[i - 1, j - 1], _yPy[i - 1, j - 1]) = (_sy[i, j], _yPy[i, j]);
        }
    }

    private readonly record struct Pair(TVector Direction, double Step, double SDotG);
}

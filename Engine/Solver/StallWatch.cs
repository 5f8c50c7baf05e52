namespace GpuSaddle.Solver;

/// <summary>Notices when steps pass their test only by its allowance for round-off, and gain nothing.</summary>
internal struct StallWatch()
{
    private const int Patience = 60;

    private double _value = double.PositiveInfinity;
    private double _gradientNorm = double.PositiveInfinity;
    private int _idle;

    public readonly bool IsStalled => _idle >= Patience;

    public void Observe(ObjectiveValue at, double gradientNorm)
    {
        if (at.Value < _value - (2 * at.RoundOff))
            (_value, _gradientNorm, _idle) = (at.Value, gradientNorm, 0);
        else if (gradientNorm < _gradientNorm * (1 - 1e-6))
            (_gradientNorm, _idle) = (gradientNorm, 0);
        else
            _idle++;
    }

    /// <summary>Records that a line search found no step at all.</summary>
    public void GiveUp() => _idle = Patience;
}

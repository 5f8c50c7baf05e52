namespace GpuSaddle.Solver;

/// <summary>
/// The fast method's steps where G falls apart into one small problem for each row: half a sweep moves one side in
/// place, and needs no other vector. The true gradient is computed only once it promises to be small. Sweeps end
/// slowly, so a long solve goes on by L-BFGS, as does one whose objective cannot sweep.
/// </summary>
/// <param name="iterate">The point.</param>
/// <param name="memory">The pairs that L-BFGS keeps.</param>
/// <param name="mostHalves">The half sweeps of one solve, after which L-BFGS takes over.</param>
internal sealed class SweepRule<TVector>(Iterate<TVector> iterate, int memory, int mostHalves)
    : QuasiNewtonRule<TVector>(iterate, memory)
{
    // Going past each row's minimum anticipates the other side's answer. It would only add noise to the first sweeps.
    private const double Relaxation = 1.35;
    private const int PlainHalves = 4;

    // An estimate that proved too low scales the next ones up, by at most this much.
    private const double MostOptimism = 2;

    // The norm of the gradient that each side last met; zero before its first step.
    private readonly double[] _norms = new double[2];
    private double _tolerance, _optimism;
    private int _halvesLeft;

    public override int PassesPerStep => _halvesLeft > 0 ? 2 : 1;

    public override void Start(double tolerance)
    {
        _halvesLeft = Iterate.Objective.CanSweep && Iterate.Budget.PassesLeft >= 2 ? mostHalves : 0;
        if (_halvesLeft == 0)
        {
            base.Start(tolerance);
            return;
        }
        (_tolerance, _optimism) = (tolerance, 1);
        GradientNorm = double.PositiveInfinity;
        Iterate.Forget();
    }

    public override void Restart()
    {
        if (_halvesLeft == 0)
            base.Restart();
        else
            GradientNorm = Iterate.Space.Norm(Iterate.Gradient);
    }

    public override double Descend(double firstStep)
    {
        if (_halvesLeft == 0)
            return base.Descend(firstStep);

        int side = (mostHalves - _halvesLeft) % 2;
        double relaxation = Iterate.Budget.HalfSweeps < PlainHalves ? 1 : Relaxation;
        HalfSweep half = Iterate.Sweep(side, relaxation);
        (ValueBefore, LastRule) = (half.ValueBefore, StepRule.Sweep);

        // The other side's gradient is taken to shrink as this side's did, and this side keeps what it overshot.
        bool isFirst = _halvesLeft == mostHalves;
        double shrink = !isFirst && _norms[side] > half.GradientNorm ? half.GradientNorm / _norms[side] : 1;
        double other = isFirst ? Math.Max(_norms[1 - side], half.GradientNorm) : _norms[1 - side];
        double estimate = double.Hypot(shrink * other, (Relaxation - 1) * half.GradientNorm);
        _norms[side] = half.GradientNorm;
        GradientNorm = _optimism * estimate;
        if (--_halvesLeft == 0 || !(GradientNorm > _tolerance))
        {
            Restart();
            _optimism = GradientNorm < MostOptimism * estimate ? GradientNorm / estimate : MostOptimism;
        }
        return double.IsFinite(Iterate.At.Value) ? firstStep : 0;
    }

    public override void Release()
    {
        base.Release();

        // Whoever needs the gradient again can have it for a pass.
        if (_halvesLeft > 0 && Iterate.Budget.PassesLeft > 1)
            Iterate.ReleaseGradient();
    }
}

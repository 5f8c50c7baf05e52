namespace GpuSaddle.Solver;

/// <summary>The paper's steps. <see cref="QuasiNewtonRule{TVector}"/> overrides them and falls back on them.</summary>
internal class GradientRule<TVector>(Iterate<TVector> iterate)
{
    /// <summary>‖∇G‖ at the current point; an estimate unless that has been evaluated.</summary>
    public double GradientNorm { get; protected set; }

    /// <summary>Whether a gradient that meets ε_g counts as small, even above c_s γ^(3/2).</summary>
    public virtual bool StopsAtTolerance => false;

    /// <summary>The passes that a step needs, with any that must follow it if it is the last.</summary>
    public virtual int PassesPerStep => 1;

    /// <summary>G before the last step, for a rule that starts without evaluating it.</summary>
    public double ValueBefore { get; protected set; }

    /// <summary>What gave the last descent step.</summary>
    public StepRule LastRule { get; protected set; }

    protected Iterate<TVector> Iterate => iterate;

    /// <summary>Begins a solve that seeks a gradient of this norm, on an objective that may be new.</summary>
    public virtual void Start(double tolerance)
    {
        iterate.Evaluate();
        Restart();
    }

    /// <summary>Takes note of a point that this rule's descent did not lead to.</summary>
    public virtual void Restart() => GradientNorm = iterate.Space.Norm(iterate.Gradient);

    /// <summary>A descent step. Returns the ν that the local phase counts it as, or zero if none lowers G.</summary>
    /// <param name="firstStep">1 in the main loop, and 2β in the local phase.</param>
    public virtual double Descend(double firstStep)
    {
        double step = iterate.Backtrack(iterate.Gradient, -firstStep, GradientNorm * GradientNorm);
        LastRule = StepRule.Gradient;
        Restart();
        return -step;
    }

    /// <summary>A step along a unit vector S with ⟨S, ∇²G S⟩ = curvature &lt; 0. False if none passes.</summary>
    public bool Escape(TVector direction, double curvature)
    {
        // The paper's sgn(⟨S, ∇G⟩) would be zero at an exact saddle, and the step with it. Take sgn(0) = 1.
        double sign = iterate.Space.Dot(direction, iterate.Gradient) < 0 ? -1 : 1;
        iterate.Space.Scale(direction, direction, -sign);
        double step = iterate.Backtrack(direction, EscapeLength(direction, curvature), slope: 0, -curvature);
        Restart();
        return step > 0;
    }

    /// <summary>Gives back whatever vectors the rule holds, for others to use until its next step.</summary>
    public virtual void Release()
    {
    }

    protected virtual double EscapeLength(TVector direction, double curvature) => Math.Abs(curvature);
}

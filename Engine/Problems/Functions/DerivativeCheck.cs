using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>
/// How fast the errors of Taylor's formula shrink with the step t, for f and for its gradient products. Each goes as
/// t² when the derivative is right, and as t when it is wrong. A slope is infinite where the formula is exact.
/// </summary>
public sealed record DerivativeCheck
{
    private const double Passing = 1.8;

    /// <summary>Errors below this share of the numbers that were subtracted may be round-off.</summary>
    private const double Noise = 1e-12;

    internal DerivativeCheck(IMatrixFunction f, FactorPair x, FactorPair direction, FactorPair by)
    {
        double value = f.Value(x), rate = direction.Inner(f.GradientProducts(x, direction));
        if (!double.IsFinite(value))
            throw new InputException("The function is not finite at the point where its derivatives are checked.");
        GradientSlope = Slope(t => f.Value(x.Plus(t, direction)), value, rate);

        // ⟨∇f, B⟩ for a fixed B is a function too, whose derivative the Hessian gives.
        double Projected(double t) => by.Inner(f.GradientProducts(x.Plus(t, direction), by));
        HessianSlope = Slope(Projected, Projected(0), by.Inner(f.HessianProducts(x, direction, by)));
    }

    /// <summary>The slope of log |f(X + tE) − f(X) − t⟨∇f, E⟩| against log t.</summary>
    public double GradientSlope { get; }

    /// <summary>The slope of log |⟨∇f(X + tE) − ∇f(X) − t ∇²f[E], B⟩| against log t.</summary>
    public double HessianSlope { get; }

    /// <summary>Whether the gradient is the derivative of the value.</summary>
    public bool GradientIsRight => GradientSlope >= Passing;

    /// <summary>Whether the Hessian is the derivative of the gradient.</summary>
    public bool HessianIsRight => HessianSlope >= Passing;

    /// <summary>The slope over the shortest steps whose errors are above round-off; NaN if none is finite.</summary>
    private static double Slope(Func<double, double> along, double value, double rate)
    {
        List<(double Step, double Error)> clear = [];
        for (double t = 1; t > 1e-12; t /= 2)
        {
            double moved = along(t), error = Math.Abs(moved - value - (t * rate));
            if (error <= Noise * (Math.Abs(value) + Math.Abs(moved) + Math.Abs(rate)))
                return clear.Count < 2 ? double.PositiveInfinity : Fitted(clear);
            if (double.IsFinite(error))
                clear.Add((t, error));
        }

        return clear.Count < 2 ? double.NaN : Fitted(clear);
    }

    private static double Fitted(List<(double Step, double Error)> errors)
    {
        var (longer, shorter) = (errors[Math.Max(0, errors.Count - 4)], errors[^1]);
        return Math.Log(longer.Error / shorter.Error) / Math.Log(longer.Step / shorter.Step);
    }
}

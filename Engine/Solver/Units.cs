namespace GpuSaddle.Solver;

/// <summary>
/// The units of the user's values, where the solver works on values divided by <paramref name="Scale"/>. The factors
/// are then smaller by its square root, and G by its square.
/// </summary>
internal readonly record struct Units(double Scale)
{
    public double Objective(double value) => value * Scale * Scale;

    public double Gradient(double norm) => norm * Scale * Math.Sqrt(Scale);

    /// <summary>Curvatures, ridges and singular values all scale alike.</summary>
    public double Curvature(double value) => value * Scale;
}

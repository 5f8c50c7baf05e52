using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>A user's f, which runs on the host. Nothing is known of ‖∇f‖_F or L, so both count as infinite.</summary>
internal sealed class FunctionTerm : PlainTerm<double>
{
    private readonly IMatrixFunction _f;

    public FunctionTerm(FactorSpace<double> space, IMatrixFunction f, ulong seed) : base(space)
    {
        _f = f;
        // One random probe gives the scales: the mean curvature at zero, and the size of a Newton step from there.
        FactorPair zero = f.Zero(space.Rank), probe = f.Random(space.Rank, size: 1, seed);
        double cells = (double)f.Rows * f.Columns;
        MeanCurvature = OrOne(Math.Abs(probe.Inner(f.HessianProducts(zero, probe, probe))) / cells);
        double[,] slopes = f.GradientProducts(zero, probe).U;
        TargetSize = OrOne(Math.Sqrt(FactorPairs.Dot(slopes, slopes) / Math.Sqrt(space.Rank) / cells) / MeanCurvature);
    }

    public override double Lipschitz => double.PositiveInfinity;

    public override double TargetSize { get; }

    public override double MeanCurvature { get; }

    public override Quartic Line(FactorSpace<double> space, Factors<double> point, Factors<double> direction)
    {
        // X moves by t · first + t² · second.
        FactorPair x = space.Backend.ReadPair(point), second = space.Backend.ReadPair(direction);
        FactorPair first = Tangent(x, second);
        double Slope(FactorPair along) => along.Inner(_f.GradientProducts(x, along));
        double Bend(FactorPair a, FactorPair b) => b.Inner(_f.HessianProducts(x, a, b));
        return new(
            Slope(first), Slope(second) + (Bend(first, first) / 2), Bend(first, second), Bend(second, second) / 2);
    }

    protected override (double Value, double SquaredSlopes) AddGradient(Factors<double> point, Factors<double> gradient)
    {
        FactorPair x = Space.Backend.ReadPair(point);
        double value = _f.Value(x);
        if (double.IsFinite(value))
            Add(gradient, _f.GradientProducts(x, x), "gradient");
        return (value, double.PositiveInfinity);
    }

    protected override void AddHessianProduct(Factors<double> point, Factors<double> direction, Factors<double> product)
    {
        FactorPair x = Space.Backend.ReadPair(point), step = Space.Backend.ReadPair(direction);
        Add(product, _f.GradientProducts(x, step), "gradient");
        Add(product, _f.HessianProducts(x, Tangent(x, step), x), "Hessian");
    }

    protected override double Curvature(Side side, int index) => MeanCurvature * Space.Count(side.Other());

    private static double OrOne(double scale) => scale is > 0 and < double.PositiveInfinity ? scale : 1;

    /// <summary>SVᵀ + UYᵀ, for the step [S; Y].</summary>
    private static FactorPair Tangent(FactorPair x, FactorPair step) =>
        new FactorPair(step.U, x.V).Plus(1, new(x.U, step.V));

    private void Add(Factors<double> target, FactorPair products, string derivative)
    {
        if (double.IsNaN(products.Inner(products)))
            throw new InputException($"The function's {derivative} products hold NaN at a point where it is finite.");
        Factors<double> sent = Space.Rent();
        Space.Backend.WritePair(sent, products);
        Space.Combine(target, [target, sent], [1, 1]);
        Space.Return(sent);
    }
}

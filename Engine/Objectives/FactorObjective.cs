using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Objectives;

/// <summary>G(W) = f(UVᵀ) + the penalty + (κ/8)‖ŴᵀW‖²_F, at one rank.</summary>
internal sealed class FactorObjective<T> : IObjective<Factors<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly GramTerms<T> _gramTerms;

    public FactorObjective(FactorSpace<T> space, IDataTerm<T> data, IPenalty<T> penalty)
    {
        (Space, Data, Penalty) = (space, data, penalty);
        _gramTerms = new(space, data.CountsEveryCell);
        Ridge = new(space, penalty);
        Preconditioner = UsualPreconditioner();
    }

    public FactorSpace<T> Space { get; }

    public IDataTerm<T> Data { get; }

    public IPenalty<T> Penalty { get; }

    public RidgeTerm<T> Ridge { get; }

    /// <summary>κ: 1 in the paper, and 0 under a ridge, which already fixes the scale between U and V.</summary>
    public double Balance { get => _gramTerms.Balance; set => _gramTerms.Balance = value; }

    public IPreconditioner<T> Preconditioner { get; set; }

    public double Lipschitz => Data.Lipschitz;

    /// <summary>
    /// With one side held, a quadratic loss and a ridge leave a separate problem for each row, which the balance term
    /// would tie together. Where every cell counts, each half sweep also decomposes a matrix of the rank's order.
    /// </summary>
    public bool CanSweep => Data is CellTerm<T> { Cells.Loss.IsQuadratic: true } && Balance == 0 && Penalty.Least > 0
        && (!Data.CountsEveryCell || Space.Rank <= SmallMatrices.LargestQuick);

    IVectorSpace<Factors<T>> IObjective<Factors<T>>.Space => Space;

    public ObjectiveValue Evaluate(Factors<T> point, Factors<T> gradient)
    {
        var (loss, squaredSlopes) = Data.Gradient(Space, point, gradient);
        double penalty = Ridge.AddGradient(point, gradient), extra = _gramTerms.AddGradient(point, gradient);
        double slopes = Math.Sqrt(squaredSlopes), imbalance = Balance * _gramTerms.Imbalance / 2;
        // A user's f does not tell ‖∇f‖_F, and sums with less care than the kernels do.
        double noise = double.IsFinite(slopes) ? 4 * slopes * Data.TargetSize : 64 * Math.Abs(loss);
        double roundOff = Space.Epsilon * (Math.Abs(loss) + penalty + extra + noise);

        // In double precision, adding up the terms loses more than computing them does.
        roundOff += 1e-13 * Math.Abs(loss);
        if (Data.CountsEveryCell)
            slopes += Math.Sqrt(2 * extra);

        // For a convex f, λ_min ≥ min Λ − ‖∇f‖₂ − (κ/2)‖ŴᵀW‖₂, and the Frobenius norms bound the spectral ones.
        double floor = Penalty.Least - slopes - imbalance;
        return new(loss + penalty + extra, loss, roundOff, (2 * slopes) + imbalance,
            Space.Layout.HasBiases ? Math.Min(0, floor) : floor, squaredSlopes);
    }

    public void HessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        Data.HessianProduct(Space, point, direction, product);
        Ridge.AddHessianProduct(direction, product);
        _gramTerms.AddHessianProduct(point, direction, product);
    }

    /// <summary>G(W + tD) − G(W), exactly for a quadratic f.</summary>
    public Quartic Line(Factors<T> point, Factors<T> direction)
    {
        Quartic data = Data.Line(Space, point, direction), extra = _gramTerms.Line(point, direction);
        Quartic ridge = Ridge.Line(point, direction);
        double slope = data.C1 + extra.C1 + ridge.C1, bend = data.C2 + extra.C2 + ridge.C2;
        return new(slope, bend, data.C3 + extra.C3, data.C4 + extra.C4);
    }

    public double Curvature(Factors<T> point, Factors<T> direction) => 2 * Line(point, direction).C2;

    public double BestStep(Factors<T> point, Factors<T> direction)
    {
        // The first minimum: bracket the slope's change of sign by doubling, then bisect.
        var (c1, c2, c3, c4) = Line(point, direction);
        bool Falls(double t) => Math.Min(c1, 0) + (t * ((2 * c2) + (t * ((3 * c3) + (t * 4 * c4))))) < 0;
        double high = 1e-30;
        while (Falls(high) && high < 1e30)
            high *= 2;
        double low = high / 2;
        for (int step = 0; step < 40; step++)
            (low, high) = Falls((low + high) / 2) ? ((low + high) / 2, high) : (low, (low + high) / 2);
        return high is > 2e-30 and < 1e29 ? high : double.NaN;
    }

    public HalfSweep Sweep(Factors<T> point, int side, double relaxation) =>
        Sweeper.Sweep(Space, (CellTerm<T>)Data, Penalty, point, (Side)side, relaxation);

    public IPreconditioner<T> UsualPreconditioner() => Space.Rank <= SmallMatrices.LargestQuick
        ? new SharedPreconditioner<T>(Space, Data, Penalty)
        : new DiagonalPreconditioner<T>(Space, Data, Penalty);

    public void RefreshPreconditioner(Factors<T> point) => Preconditioner.Refresh(point);

    public void Precondition(Factors<T> vector, Factors<T> result) => Preconditioner.Apply(vector, result);
}

using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// A fit's prior, on its device: the penalty ½ Precision ∘ W² + ½ Damping ∘ W². The precision is one number for each
/// component times a scale for each id. The damping is Σ_j w_ij s_jk, where s are the partners' posterior variances,
/// which only a learned prior has. A model keeps it as one <see cref="SidePrior"/> for each side.
/// </summary>
internal sealed class Prior<T> : IPenalty<T>, IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Units _units;
    private readonly FactorSpace<T> _margins;
    private readonly RidgeOutline[] _sides;
    private readonly CountScaling[] _scalings = new CountScaling[2];
    private FactorSpace<T> _space;

    public Prior(FactorSpace<T> space, Units units)
    {
        (_space, _units, _margins) = (space, units, space.With(rank: 0, biases: true));
        (Ridge, Scales) = (space.RentZero(), _margins.Rent());
        _sides = [.. Enumerable.Repeat(new RidgeOutline(new double[space.Rank], 0, null, 1), 2)];
        foreach (Side side in Sides.Both)
            Backend.Fill(Scales.Biases(side), 1);
    }

    public Factors<T> Ridge { get; private set; }

    public Factors<T> Scales { get; }

    public double Least => _space.Rank == 0 ? 0 : _sides.Min(side => side.Precision.Min());

    /// <summary>The precision that every component has, in the user's units; null where each has its own.</summary>
    public double? Lambda { get; private set; } = 0;

    /// <summary>The posterior variances; null until the prior is learned.</summary>
    public Factors<T>? Variances { get; private set; }

    /// <summary>σ² in the solver's units; null until the prior is learned.</summary>
    public double? Noise { get; set; }

    private IBackend<T> Backend => _space.Backend;

    public RidgeOutline this[Side side] => _sides[(int)side];

    /// <summary>Sets one side's scales from its ids' entries. They count from the next precision on.</summary>
    public void ScaleBy(Side side, CountScaling scaling, int[] counts)
    {
        Backend.WriteEach(Scales.Biases(side), i => scaling.Of(counts[i]));
        _scalings[(int)side] = scaling;
        double total = _space.Sum(side, counts.Sum(scaling.Of));
        _sides[(int)side] = this[side] with { MeanScale = total / _space.Count(side) };
    }

    /// <summary>Gives every component the precision λ, in the user's units, and leaves the biases' as it is.</summary>
    public void Fix(double lambda)
    {
        foreach (Side side in Sides.Both)
            Set(side, [.. Enumerable.Repeat(lambda / _units.Scale, _space.Rank)], this[side].BiasPrecision);
        Lambda = lambda;
    }

    /// <summary>Sets one side's precision, with no damping.</summary>
    public void Set(Side side, double[] precision, double biasPrecision)
    {
        Backend.Fill(Ridge.Part(side), 0);
        AddPrecision(side, precision, biasPrecision, damping: null);
    }

    /// <summary>The room for the variances, which the caller fills before it calls <see cref="Damp"/>.</summary>
    public Factors<T> OpenVariances() => Variances ??= _space.RentZero();

    /// <summary>Makes the ridge the damping alone, in one pass. <see cref="AddPrecision"/> must follow.</summary>
    public void Damp(CellTerm<T> cells) => cells.Spread(_space, cells.Weights, Variances!, Ridge);

    public void AddPrecision(Side side, double[] precision, double biasPrecision, double[]? damping)
    {
        Lambda = null;
        _sides[(int)side] = this[side] with { Precision = precision, BiasPrecision = biasPrecision, Damping = damping };
        Backend.Multiply(Ridge.Matrix(side), Scales.Biases(side).AsColumn(), precision, accumulate: true);
        Backend.Fill(Ridge.Biases(side), biasPrecision);
    }

    /// <summary>Follows the point into a space of the new rank. A new component gets λ, or else no prior.</summary>
    public void Rebase(FactorSpace<T> space, BasisChange change)
    {
        if (space == _space)
            return;
        double[] selection = change.Selection.ToRowMajorArray();
        Ridge = space.Transformed(Ridge, _ => selection);
        Variances = Variances is null ? null : space.Transformed(Variances, _ => selection);
        _space = space;
        double[] Select(double[] old) =>
            [.. change.Kept.Select(k => old[k]), .. new double[space.Rank - change.Kept.Length]];
        foreach (Side side in Sides.Both)
        {
            var (precision, _, damping, _) = this[side];
            _sides[(int)side] = this[side] with
            {
                Precision = Select(precision),
                Damping = damping is null ? null : Select(damping),
            };
        }

        if (Lambda is { } lambda)
            Fix(lambda);
    }

    /// <summary>One side as a model keeps it, in the user's units.</summary>
    public SidePrior Export(Side side) => new(
        [.. this[side].Precision.Select(precision => Lambda ?? _units.Curvature(precision))],
        this[side].BiasPrecision, _scalings[(int)side],
        Variances is null ? null : Reals.Of(Backend.ReadRows(Variances.Matrix(side), _units.Scale)));

    public void Dispose() => _margins.Dispose();
}

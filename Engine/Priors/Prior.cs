using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// A fit's prior, on its device: the penalty ½ Precision ∘ (W − Mean)² + ½ Damping ∘ W². The precision is one number
/// for each component times a scale for each id. Only a learned prior has a mean, which features give, and a damping
/// Σ_j w_ij s_jk, where s are the partners' posterior variances. A model keeps a <see cref="SidePrior"/> for each side.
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

    public Factors<T>? Mean { get; private set; }

    public Factors<T>? Pull { get; private set; }

    /// <summary>What gives the mean; null while it is zero.</summary>
    public FeatureRegression<T>? Regression { get; private set; }

    /// <summary>σ² in the solver's units; null until the prior is learned.</summary>
    public double? Noise { get; set; }

    private IBackend<T> Backend => _space.Backend;

    public RidgeOutline this[Side side] => _sides[(int)side];

    /// <summary>One side's precision for each component, and then for the biases.</summary>
    public double[] Precisions(Side side) => [.. this[side].Precision, this[side].BiasPrecision];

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

    /// <summary>The room for the variances, which the caller fills.</summary>
    public Factors<T> OpenVariances() => Variances ??= _space.RentZero();

    /// <summary>Sets one side's learned precisions, the biases' last, once the ridge holds the damping alone.</summary>
    public void Learn(Side side, double[] precisions, double[] damping)
    {
        Backend.Fill(Scales.Biases(side), 1);
        (_scalings[(int)side], _sides[(int)side]) = (default, this[side] with { MeanScale = 1 });
        AddPrecision(side, precisions[..^1], _space.Layout.HasBiases ? precisions[^1] : 0, damping);
        UpdatePull(side);
    }

    /// <summary>Gives the learned prior's last components, which are new, this precision.</summary>
    public void Welcome(int first, double precision)
    {
        double[] added = [.. Enumerable.Range(0, _space.Rank).Select(k => k < first ? 0 : precision)];
        foreach (Side side in Sides.Both)
        {
            _sides[(int)side] = this[side] with { Precision = [.. this[side].Precision.Zip(added, (a, b) => a + b)] };
            Backend.Multiply(Ridge.Matrix(side), Scales.Biases(side).AsColumn(), added, accumulate: true);
        }
    }

    /// <summary>Takes the mean from this regression from now on, and owns it. Null makes the mean zero.</summary>
    public void Regress(FeatureRegression<T>? regression)
    {
        Regression?.Dispose();
        if (Mean is not null)
            _space.Return(Mean, Pull!);
        (Regression, Mean, Pull) = (regression, null, null);
        if (regression is null)
            return;
        (Mean, Pull) = (_space.RentZero(), _space.RentZero());
        if (regression.Precisions.Count > 0)
            regression.Predict(Mean);
        foreach (Side side in Sides.Both)
            UpdatePull(side);
    }

    /// <summary>Drops all that was learned. <see cref="Fix"/> must follow.</summary>
    public void Forget()
    {
        Regress(null);
        if (Variances is not null)
            _space.Return(Variances);
        (Variances, Noise) = (null, null);
    }

    /// <summary>
    /// Which components of a learned prior are too faint to matter beside this variance of the noise.
    /// </summary>
    public bool[] Negligible(Factors<T> point, double scoreNoise)
    {
        Factors<T> squares = _space.Rent();
        Backend.Product(squares.All, point.All, point.All);
        double[] sizes = Products(squares), doubts = Products(Variances!);
        _space.Return(squares);
        double cells = (double)_space.Count(Side.Rows) * _space.Count(Side.Columns);
        return [.. sizes.Zip(doubts, (size, doubt) => Evidence.IsNegligible(size / doubt, size / cells / scoreNoise))];

        double[] Products(Factors<T> x) => [.. Sums(Side.Rows, x).Zip(Sums(Side.Columns, x), (a, b) => a * b)];

        double[] Sums(Side side, Factors<T> x) => _space.Gram(side, Scales.Biases(side).AsColumn(), x.Matrix(side));
    }

    /// <summary>
    /// Follows the point through a change. A new component gets λ, or else no prior until it is welcomed.
    /// </summary>
    public void Rebase(FactorSpace<T> space, BasisChange change)
    {
        if (space == _space && change.Kept.SequenceEqual(Enumerable.Range(0, space.Rank)))
            return;
        (Ridge, Variances, Mean, Pull) = (Move(Ridge)!, Move(Variances), Move(Mean), Move(Pull));
        Regression?.Rebase(space, change);
        _space = space;
        foreach (Side side in Sides.Both)
        {
            var (precision, _, damping, _) = this[side];
            _sides[(int)side] = this[side] with
            {
                Precision = change.Select(precision),
                Damping = damping is null ? null : change.Select(damping),
            };
        }

        if (Lambda is { } lambda)
            Fix(lambda);

        Factors<T>? Move(Factors<T>? old)
        {
            if (old is null)
                return null;
            Factors<T> moved = space.Rebased(old, change.Selection);
            _space.Return(old);
            return moved;
        }
    }

    /// <summary>One side as a model keeps it, in the user's units.</summary>
    public SidePrior Export(Side side)
    {
        double scale = _units.Scale;
        var prior = new SidePrior(
            [.. this[side].Precision.Select(precision => Lambda ?? _units.Curvature(precision))],
            this[side].BiasPrecision, _scalings[(int)side], null);
        return Variances is null ? prior : prior with
        {
            Variances = Reals.Of(Backend.ReadRows(Variances.Matrix(side), scale)),
            BiasVariances = _space.Layout.HasBiases
                ? Reals.Of(Backend.ReadRows(Variances.Biases(side).AsColumn(), scale * scale))
                : null,
            Features = Regression is null ? SideFeatures.None : FeatureMaps.Export(Regression, side, Backend, _units),
        };
    }

    public void Dispose()
    {
        Regression?.Dispose();
        _margins.Dispose();
    }

    private void AddPrecision(Side side, double[] precision, double biasPrecision, double[]? damping)
    {
        Lambda = null;
        _sides[(int)side] = this[side] with { Precision = precision, BiasPrecision = biasPrecision, Damping = damping };
        WritePrecision(side, Ridge, accumulate: true);
    }

    private void WritePrecision(Side side, Factors<T> target, bool accumulate)
    {
        Backend.Multiply(target.Matrix(side), Scales.Biases(side).AsColumn(), this[side].Precision, accumulate);
        Backend.Fill(target.Biases(side), this[side].BiasPrecision);
    }

    private void UpdatePull(Side side)
    {
        if (Pull is null)
            return;
        WritePrecision(side, Pull, accumulate: false);
        Backend.Product(Pull.Part(side), Pull.Part(side), Mean!.Part(side));
    }
}

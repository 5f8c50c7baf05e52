using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Priors;

/// <summary>
/// A fit's prior, on its device. A fixed one gives id i the ridge scale_i · p_k on component k. A learned one gives it
/// p_k about a mean, and n_i q_k about zero, where n_i is its weight and q_k its partners' mean posterior variance. So
/// only the mean is as large as the model. A model keeps a <see cref="SidePrior"/> for each side.
/// </summary>
internal sealed class Prior<T> : IPenalty<T>, IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Units _units;
    private readonly FactorSpace<T> _margins;
    private readonly RidgeOutline[] _sides;
    private readonly Ridge<T>?[] _ridges = new Ridge<T>?[2];
    private readonly CountScaling[] _scalings = new CountScaling[2];
    private readonly PriorMean<T>?[] _means = new PriorMean<T>?[2];
    private Factors<T>? _weights;
    private FactorSpace<T> _space;

    public Prior(FactorSpace<T> space, Units units)
    {
        (_space, _units, _margins) = (space, units, space.With(rank: 0, biases: true));
        Scales = _margins.Rent();
        _sides = [.. Enumerable.Repeat(new RidgeOutline(new double[space.Rank], 0, null, 1), 2)];
        foreach (Side side in Sides.Both)
            Backend.Fill(Scales.Biases(side), 1);
    }

    public Factors<T> Scales { get; }

    /// <summary>n_i, held as biases, which whoever learns the prior fills.</summary>
    public Factors<T> Weights => _weights ??= _margins.Rent();

    public double Least => _space.Rank == 0 ? 0 : Math.Min(_sides[0].Precision.Min(), _sides[1].Precision.Min());

    /// <summary>The precision that every component has, in the user's units; null where each has its own.</summary>
    public double? Lambda { get; private set; } = 0;

    /// <summary>σ² in the solver's units; null until the prior is learned.</summary>
    public double? Noise { get; set; }

    /// <summary>For each side, its partners' mean square in each component and then 1; set with the noise.</summary>
    public double[][] PartnerSquares { get; } = [[], []];

    /// <summary>The blocks of features that give a mean, on both sides.</summary>
    public IEnumerable<Regressor> Regressors => _means.SelectMany(mean => mean?.Admitted ?? []);

    private IBackend<T> Backend => _space.Backend;

    public RidgeOutline this[Side side]
    {
        get => _sides[(int)side];
        private set => (_sides[(int)side], _ridges[(int)side]) = (value, null);
    }

    /// <summary>What gives one side's mean; null while it is zero.</summary>
    public PriorMean<T>? MeanOf(Side side) => _means[(int)side];

    public Ridge<T> RidgeOf(Side side) => _ridges[(int)side] ??= this[side] switch
    {
        (var precision, var bias, { } damping, _) =>
            new([.. precision, bias], [.. damping, 0], Weights.Biases(side), MeanOf(side)?.Values ?? default),
        var (precision, bias, _, _) =>
            new([.. new double[precision.Length], bias], [.. precision, 0], Scales.Biases(side), default),
    };

    /// <summary>Sets one side's scales from its ids' entries.</summary>
    public void ScaleBy(Side side, CountScaling scaling, int[] counts)
    {
        double[] small = [.. Enumerable.Range(0, 256).Select(scaling.Of)];
        double total = 0;
        Backend.WriteEach(Scales.Biases(side), i =>
        {
            double scale = counts[i] < small.Length ? small[counts[i]] : scaling.Of(counts[i]);
            total += scale;
            return scale;
        });
        _scalings[(int)side] = scaling;
        this[side] = this[side] with { MeanScale = _space.Sum(side, total) / _space.Count(side) };
    }

    /// <summary>Gives every component the precision λ, in the user's units, and leaves the biases' as it is.</summary>
    public void Fix(double lambda)
    {
        foreach (Side side in Sides.Both)
            Set(side, [.. Enumerable.Repeat(lambda / _units.Scale, _space.Rank)], this[side].BiasPrecision);
        Lambda = lambda;
    }

    /// <summary>Sets one side's precision, with no damping.</summary>
    public void Set(Side side, double[] precision, double biasPrecision) =>
        (Lambda, this[side]) = (null, new(precision, biasPrecision, null, this[side].MeanScale));

    /// <summary>Sets one side's learned precisions, with the biases' last, and its damping.</summary>
    public void Learn(Side side, double[] precisions, double[] damping)
    {
        if (_scalings[(int)side] != default)
            Backend.Fill(Scales.Biases(side), 1);
        (Lambda, _scalings[(int)side]) = (null, default);
        this[side] = new(precisions[..^1], _space.Layout.HasBiases ? precisions[^1] : 0, damping, 1);
    }

    /// <summary>Gives the learned prior's last components, which are new, this precision.</summary>
    public void InitialiseFrom(int first, double precision)
    {
        foreach (Side side in Sides.Both)
        {
            double[] precisions = [.. this[side].Precision.Select((p, k) => k < first ? p : precision)];
            this[side] = this[side] with { Precision = precisions };
        }
    }

    /// <summary>Takes one side's mean from this from now on, and owns it. Null makes the mean zero.</summary>
    public void Regress(Side side, PriorMean<T>? mean)
    {
        MeanOf(side)?.Dispose();
        (_means[(int)side], _ridges[(int)side]) = (mean, null);
    }

    /// <summary>Drops all that was learned. <see cref="Fix"/> must follow.</summary>
    public void Forget()
    {
        foreach (Side side in Sides.Both)
            Regress(side, null);
        Noise = null;
    }

    /// <summary>Follows the point through a change. A new component gets λ, or else no prior yet.</summary>
    public void Rebase(FactorSpace<T> space, BasisChange change)
    {
        if (space == _space && change.Kept.SequenceEqual(Enumerable.Range(0, space.Rank)))
            return;
        _space = space;
        foreach (Side side in Sides.Both)
        {
            var (precision, bias, damping, meanScale) = this[side];
            this[side] = new(
                change.Select(precision), bias, damping is null ? null : change.Select(damping), meanScale);
            MeanOf(side)?.Rebase(space, change.Selection);
            if (Noise is not null)
                PartnerSquares[(int)side] = [.. change.Select(PartnerSquares[(int)side]), 1];
        }
        if (Lambda is { } lambda)
            Fix(lambda);
    }

    /// <summary>One side as a model keeps it, in the user's units.</summary>
    public SidePrior Export(Side side)
    {
        double scale = _units.Scale;
        var prior = new SidePrior(
            [.. this[side].Precision.Select(precision => Lambda ?? _units.Curvature(precision))],
            this[side].BiasPrecision, _scalings[(int)side], null);
        if (Noise is not { } noise || this[side].Damping is not { } damping)
            return prior;

        using Factors<T> room = _space.AllocateRows(_space.Layout.Count(side));
        Embeddings<T> variances = room[Side.Rows];
        Ridge<T> ridge = RidgeOf(side);
        Backend.Apply<PosteriorVariance>(
            [variances], [ridge.Scales], [ridge.Precision, Information(side), MeanVariance(side)], []);
        return prior with
        {
            Variances = Reals.Of(Backend.ReadRows(variances.Factors, noise * scale)),
            BiasVariances = _space.Layout.HasBiases
                ? Reals.Of(Backend.ReadRows(variances.Biases.AsColumn(), noise * scale * scale))
                : null,
            Damping = [.. damping.Select(variance => variance * scale)],
            Features = FeatureMaps.Export(MeanOf(side), MeanOf(side.Other()), _units),
        };
    }

    /// <summary>One side of a point, as the regression for its learned prior's mean sees it.</summary>
    public Responses<T> Responses(Side side, Factors<T> point) =>
        new(point[side], Weights.Biases(side), RidgeOf(side).Precision, Information(side));

    /// <summary>ν: the posterior variance of a typical id's mean, over σ².</summary>
    public double[] MeanVariance(Side side) => MeanOf(side)?.Variance ?? new double[_space.Rank + 1];

    public void Dispose()
    {
        Forget();
        _margins.Dispose();
    }

    /// <summary>t, what each unit of an id's weight adds to its posterior precision.</summary>
    private double[] Information(Side side) =>
        [.. RidgeOf(side).Scaled.Zip(PartnerSquares[(int)side], (a, b) => a + b)];

    /// <summary>With r = 1 / (p + n t), the variance over σ² is r + (p r)² ν.</summary>
    internal readonly struct PosteriorVariance : IFormula
    {
        public static int Sums => 0;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber r = cell.Ratio(cell.Row(1), cell.Constant(0) + (cell.Row(0) * cell.Constant(1)));
            TNumber shrink = cell.Constant(0) * r;
            cell.Store(0, r + (shrink * shrink * cell.Constant(2)));
        }
    }
}

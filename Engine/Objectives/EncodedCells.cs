using System.Collections;
using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Objectives;

/// <summary>
/// Observations as the kernels see them. Where the loss allows, targets are centred and divided by their spread, so
/// that a fit does not depend on the values' units and single precision is enough.
/// </summary>
internal sealed class EncodedCells
{
    // Kernels that subtract the centre themselves round it, which matters beyond this many spreads from zero.
    private const double FarthestCentre = 16;

    private readonly Team _team;
    private readonly int _threads;
    private int[][] _counts;
    private BitArray? _hidden;

    /// <param name="data">This process's observations.</param>
    /// <param name="loss">The loss; a Huber loss with δ = 0 takes the values' standard deviation.</param>
    /// <param name="team">The processes whose observations count towards the statistics.</param>
    /// <param name="centre">Whether the model has a mean.</param>
    /// <param name="rescale">Whether to divide by the spread, if the loss allows.</param>
    /// <param name="threads">How many threads may read the entries.</param>
    public EncodedCells(Observations data, LossFunction loss, Team team, bool centre, bool rescale, int threads = 1)
        : this(data, loss, team, centre, rescale, threads, counts: null)
    {
    }

    private EncodedCells(
        Observations data, LossFunction loss, Team team, bool centre, bool rescale, int threads, int[][]? counts)
    {
        (Data, UserLoss, _team, _threads) = (data, loss, team, threads);
        var reader = new TargetReader(data, loss);
        double origin = team.Max(reader.First);
        Moments own = reader.Measure(origin, threads);
        Span<double> sums = [own.Weight, own.Sum, own.Squares, data.Count];
        team.Sum(sums);
        (TotalWeight, TeamEntries) = (sums[0], (long)sums[3]);
        if (!(TotalWeight > 0))
            throw new InputException("There is nothing to fit: no entry has a weight above zero.");
        double shift = sums[1] / TotalWeight, variance = Math.Max(0, (sums[2] / TotalWeight) - (shift * shift));
        (Mean, Deviation) = (origin + shift, Math.Sqrt(variance));
        Range = (-team.Max(-own.Least), team.Max(own.Greatest));
        GreatestWeight = team.Max(own.GreatestWeight);
        double spread = Math.Sqrt(centre ? variance : variance + (Mean * Mean));
        bool varies = centre ? Range.Max > Range.Min : Range != (0, 0);
        bool vanishes = varies && Math.Max(spread, Range.Max - Range.Min) < 1e-30;
        if (!(spread < 1e30) || vanishes || !(GreatestWeight < 1e30))
            throw new InputException("Rescale the data: its spread must be 1e-30 to 1e30, its weights under 1e30.");

        Centre = centre && loss.MeasuresError ? Mean : 0;
        Units = new(rescale && loss.MeasuresError && spread > 0 ? spread : 1);
        StartingOffset = centre && !loss.MeasuresError ? loss.ScoreOf(Mean) : 0;
        (TargetSize, ResidualSize) = loss.Sizes(Mean, spread / Units.Scale);
        ResidualSize *= loss.CountsEveryCell ? 1 : Math.Sqrt(MeanWeight);
        if (loss is { Kind: GpuSaddle.Loss.Huber, Parameter: 0 })
            UserLoss = loss with { Parameter = variance > 0 ? Math.Sqrt(variance) : 1 };
        Loss = UserLoss with { Parameter = UserLoss.Parameter / Units.Scale };
        bool isBinary = loss.Kind == GpuSaddle.Loss.Logistic && variance > (1 - 1e-9) * Mean * (1 - Mean);
        LeastDispersion = isBinary || loss.TakesCounts ? Math.Min(1, MeanWeight) : 0;
        _counts = counts ?? Count(Pattern);
    }

    public Observations Data { get; }

    public SparsePattern Pattern => Data.Pattern;

    /// <summary>The loss in the solver's units.</summary>
    public LossFunction Loss { get; private set; }

    /// <summary>The loss in the user's units.</summary>
    public LossFunction UserLoss { get; private set; }

    public Units Units { get; }

    /// <summary>What was subtracted from every value.</summary>
    public double Centre { get; }

    /// <summary>The part of μ that could not be taken out of the values.</summary>
    public double StartingOffset { get; }

    /// <summary>The weighted mean of the targets, before centring.</summary>
    public double Mean { get; }

    /// <summary>Their weighted standard deviation.</summary>
    public double Deviation { get; }

    /// <summary>The least and greatest target, before centring.</summary>
    public (double Min, double Max) Range { get; }

    /// <summary>The size of the scores that would match the targets as the kernels see them.</summary>
    public double TargetSize { get; }

    /// <summary>The size of a typical residual, before anything is known of the noise.</summary>
    public double ResidualSize { get; }

    /// <summary>
    /// Counts and likes scatter at least as their own distributions say, however closely they are fitted.
    /// </summary>
    public double LeastDispersion { get; }

    public bool IsWeighted => Data.Weights is not null || (_hidden is not null && !Loss.CountsEveryCell);

    public double TotalWeight { get; }

    public double MeanWeight => TotalWeight / TeamEntries;

    public double GreatestWeight { get; }

    public long TeamEntries { get; }

    /// <summary>The number of entries in each of this process's rows, or in each column over the whole team.</summary>
    public int[] Counts(Side side) => _counts[(int)side];

    public IdMap Ids(Side side) => side == Side.Rows ? Data.Rows : Data.Columns;

    /// <summary>The same cells, centre, units and totals, but with some cells fitted as if unobserved.</summary>
    /// <param name="hidden">Those cells.</param>
    /// <param name="rest">The pattern of the others.</param>
    public EncodedCells Hiding(BitArray hidden, SparsePattern rest)
    {
        var part = (EncodedCells)MemberwiseClone();
        part._hidden = hidden;
        part._counts = Count(rest);
        return part;
    }

    /// <summary>The same, given the hidden cells themselves, with this data's rows and columns.</summary>
    public EncodedCells Hiding(BitArray hidden, Observations held)
    {
        var part = (EncodedCells)MemberwiseClone();
        (part._hidden, part._counts) = (hidden, Count(held.Pattern));
        foreach (var (rest, all) in part._counts.Zip(_counts))
        {
            for (int id = 0; id < rest.Length; id++)
                rest[id] = all[id] - rest[id];
        }
        return part;
    }

    public bool HidesTheSame(EncodedCells other) => _hidden == other._hidden;

    /// <summary>The same cells, hidden ones included, under another confidence for implicit feedback.</summary>
    public EncodedCells WithConfidence(double confidence) => confidence == UserLoss.Parameter
        ? this
        : new(Data, UserLoss with { Parameter = confidence }, _team, centre: false, rescale: false, _threads, _counts)
        {
            _hidden = _hidden,
        };

    /// <summary>The same cells under another δ, in the user's units.</summary>
    public EncodedCells WithParameter(double delta)
    {
        var other = (EncodedCells)MemberwiseClone();
        (other.UserLoss, other.Loss) =
            (UserLoss with { Parameter = delta }, Loss with { Parameter = delta / Units.Scale });
        return other;
    }

    /// <summary>The values themselves as targets, if the device can take them so and no digits are lost.</summary>
    public DeviceMemory<T>? LendTargets<T>(IBackend<T> backend) where T : unmanaged, IFloatingPointIeee754<T> =>
        Loss.MeasuresError && Math.Abs(Centre) <= FarthestCentre * Units.Scale
        && ((Array?)Data.Values.Singles ?? Data.Values.Doubles) is T[] values && values.Length == Data.Count
            ? backend.BorrowTargets(values, Centre, 1 / Units.Scale)
            : null;

    /// <summary>Fills whichever of the two is not empty.</summary>
    public void WriteTo<T>(IBackend<T> backend, Slice<T> targets, Slice<T> weights)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (targets.IsEmpty && weights.IsEmpty)
            return;
        var reader = new TargetReader(Data, UserLoss, _hidden);
        reader.Convert<T>(Centre, 1 / Units.Scale, backend.TransferThreads, (start, values, shares) =>
        {
            if (!targets.IsEmpty)
                backend.Write(targets.Part(start, values.Length), values);
            if (!weights.IsEmpty)
                backend.Write(weights.Part(start, shares.Length), shares);
        });
    }

    private int[][] Count(SparsePattern pattern)
    {
        int[] columns = pattern.ColumnCounts();
        _team.Sum<int>(columns);
        return [pattern.RowCounts(), columns];
    }
}

using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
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
    private const int Piece = 4096;

    private readonly LossFunction _userLoss;
    private readonly Team _team;
    private Observations _data;
    private int[][] _counts = [];

    /// <param name="data">This process's observations.</param>
    /// <param name="loss">The loss; a Huber loss with δ = 0 takes the values' standard deviation.</param>
    /// <param name="team">The processes whose observations count towards the statistics.</param>
    /// <param name="centre">Whether the model has a mean.</param>
    /// <param name="rescale">Whether to divide by the spread, if the loss allows.</param>
    public EncodedCells(Observations data, LossFunction loss, Team team, bool centre, bool rescale)
    {
        (_data, _userLoss, _team) = (data, loss, team);
        IsWeighted = data.Weights is not null || loss.CountsEveryCell;
        Moments own = Measure(team);
        Span<double> sums = [own.Weight, own.Sum, own.Squares, data.Count];
        team.Sum(sums);
        (TotalWeight, TeamEntries) = (sums[0], (long)sums[3]);
        if (!(TotalWeight > 0))
            throw new InputException("There is nothing to fit: no entry has a weight above zero.");
        double shift = sums[1] / TotalWeight, variance = Math.Max(0, (sums[2] / TotalWeight) - (shift * shift));
        Mean = own.Origin + shift;
        Range = (-team.Max(-own.Least), team.Max(own.Greatest));
        GreatestWeight = team.Max(own.GreatestWeight);
        double spread = Math.Sqrt(centre ? variance : variance + (Mean * Mean));
        if (!(spread < 1e30) || (spread > 0 && spread < 1e-30 && loss.MeasuresError) || !(GreatestWeight < 1e30))
            throw new InputException("The values' spread must lie between 1e-30 and 1e30, and weights below 1e30. Rescale them.");

        Centre = centre && loss.MeasuresError ? Mean : 0;
        Units = new(rescale && loss.MeasuresError && spread > 0 ? spread : 1);
        StartingOffset = centre && !loss.MeasuresError ? loss.ScoreOf(Mean) : 0;
        (TargetSize, ResidualSize) = loss.Sizes(Mean, spread / Units.Scale);
        if (loss is { Kind: GpuSaddle.Loss.Huber, Parameter: 0 })
            _userLoss = loss with { Parameter = variance > 0 ? Math.Sqrt(variance) : 1 };
        Loss = _userLoss with { Parameter = _userLoss.Parameter / Units.Scale };
        Count();
    }

    public Observations Data => _data;

    public SparsePattern Pattern => _data.Pattern;

    /// <summary>The loss in the solver's units.</summary>
    public LossFunction Loss { get; }

    /// <summary>The loss in the user's units.</summary>
    public LossFunction UserLoss => _userLoss;

    public Units Units { get; }

    /// <summary>What was subtracted from every value.</summary>
    public double Centre { get; }

    /// <summary>The part of μ that could not be taken out of the values.</summary>
    public double StartingOffset { get; }

    /// <summary>The weighted mean of the targets, before centring.</summary>
    public double Mean { get; }

    /// <summary>The least and greatest target, before centring.</summary>
    public (double Min, double Max) Range { get; }

    /// <summary>The size of the scores that would match the targets as the kernels see them.</summary>
    public double TargetSize { get; }

    /// <summary>The size of a typical residual, before anything is known of the noise.</summary>
    public double ResidualSize { get; }

    public bool IsWeighted { get; }

    public double TotalWeight { get; }

    public double GreatestWeight { get; }

    public long TeamEntries { get; }

    /// <summary>The number of entries in each of this process's rows, or in each column over the whole team.</summary>
    public int[] Counts(Side side) => _counts[(int)side];

    public IdMap Ids(Side side) => side == Side.Rows ? _data.Rows : _data.Columns;

    /// <summary>Most of these cells, under the same ids, centre and units. The totals stay those of the whole.</summary>
    public EncodedCells Restrict(Observations subset)
    {
        var part = (EncodedCells)MemberwiseClone();
        part._data = subset;
        part.Count();
        return part;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteTo<T>(IBackend<T> backend, Slice<T> targets, Slice<T> weights) where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] values = new double[Piece], importance = new double[Piece];
        var buffer = new T[Piece];
        double centre = Centre, factor = 1 / Units.Scale;
        for (int start = 0, count; (count = Encode(start, values, importance)) > 0; start += count)
        {
            for (int e = 0; e < count; e++)
                buffer[e] = T.CreateTruncating((values[e] - centre) * factor);
            backend.Write(targets.Part(start, count), buffer.AsSpan(0, count));
            if (!IsWeighted)
                continue;
            for (int e = 0; e < count; e++)
                buffer[e] = T.CreateTruncating(importance[e]);
            backend.Write(weights.Part(start, count), buffer.AsSpan(0, count));
        }
    }

    private void Count()
    {
        int[] starts = Pattern.RowStarts;
        _counts = [[.. Enumerable.Range(0, Pattern.Rows).Select(row => starts[row + 1] - starts[row])], Pattern.ColumnCounts()];
        _team.Sum<int>(_counts[1]);
    }

    /// <summary>Writes the next piece of targets and weights, and returns its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Encode(int start, double[] targets, double[] weights)
    {
        int count = Math.Min(Piece, _data.Count - start);
        Reals values = _data.Values;
        Reals? given = _data.Weights;
        for (int e = 0; e < count; e++)
            (targets[e], weights[e]) = (values[start + e], given is null ? 1 : given[start + e]);
        for (int e = 0; e < (_userLoss.MeasuresError ? 0 : count); e++)
        {
            if (_userLoss.Refuse(targets[e]) is { } reason)
                throw Refusal(start + e, reason);
            (targets[e], weights[e]) = _userLoss.Encode(targets[e], weights[e]);
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Moments Measure(Team team)
    {
        double[] targets = new double[Piece], weights = new double[Piece];
        // Sums are taken about one of the targets, so that a large mean does not swallow the variance.
        double origin = team.Max(Encode(0, targets, weights) > 0 ? targets[0] : double.NegativeInfinity);
        double total = 0, sum = 0, squares = 0, heaviest = 0;
        double least = double.PositiveInfinity, greatest = double.NegativeInfinity;
        for (int start = 0, count; (count = Encode(start, targets, weights)) > 0; start += count)
        {
            for (int e = 0; e < count; e++)
            {
                double target = targets[e], weight = weights[e], deviation = target - origin;
                total += weight;
                sum += weight * deviation;
                squares += weight * deviation * deviation;
                (least, greatest) = (double.MinNative(least, target), double.MaxNative(greatest, target));
                heaviest = double.MaxNative(heaviest, weight);
            }
        }

        return new(origin, total, sum, squares, least, greatest, heaviest);
    }

    private InputException Refusal(int entry, string reason)
    {
        int row = Array.FindIndex(Pattern.RowStarts, start => start > entry) - 1;
        return new(string.Create(CultureInfo.InvariantCulture,
            $"Row '{_data.Rows[row]}', column '{_data.Columns[Pattern.ColumnIndices[entry]]}' has the value {_data.Values[entry]}, but {reason}."));
    }

    private readonly record struct Moments(
        double Origin, double Weight, double Sum, double Squares, double Least, double Greatest, double GreatestWeight);
}

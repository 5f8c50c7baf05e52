namespace GpuSaddle.Problems;

/// <summary>What a model says of the gaps in standardised cells, by row and column.</summary>
/// <param name="Predict">The value to expect.</param>
/// <param name="Spread">A positive number in proportion to the error to expect.</param>
internal sealed record TableEstimate(Func<int, int, double> Predict, Func<int, int, double> Spread)
{
    /// <summary>The components of a low-rank model.</summary>
    public int Rank { get; init; }

    /// <summary>The ridge of a low-rank model.</summary>
    public double? Lambda { get; init; }

    /// <summary>The ridge of a covariance.</summary>
    public double Ridge { get; init; }
}

/// <summary>A given cell, and what a model that had not seen it said of it.</summary>
internal readonly record struct HeldOutCell(int Fold, int Column, double Truth, double Predicted, double Spread)
{
    public double Error => Predicted - Truth;
}

/// <summary>The model of all the cells at one setting, and what the same setting made of held-out cells.</summary>
internal sealed record TableChoice(TableEstimate Model, HeldOutCell[] HeldOut)
{
    /// <summary>A share of a blend this small is more likely noise than gain.</summary>
    private const double LeastShare = 0.02;

    public double Error => Math.Sqrt(HeldOut.Average(cell => cell.Error * cell.Error));

    /// <summary>The share of each prediction that comes from the covariance.</summary>
    public double CovarianceShare { get; init; }

    /// <summary>
    /// The weighted mean of the two with the least held-out error. Its spreads are the covariance's, which knows what
    /// each row's numbers tell of each gap.
    /// </summary>
    public static TableChoice Blend(TableChoice lowRank, TableChoice covariance)
    {
        var pairs = lowRank.HeldOut.Zip(covariance.HeldOut).ToList();
        double along = pairs.Sum(pair => pair.First.Error * (pair.First.Error - pair.Second.Error));
        double length = pairs.Sum(pair => Math.Pow(pair.First.Error - pair.Second.Error, 2));
        double share = along <= LeastShare * length ? 0 : along >= (1 - LeastShare) * length ? 1 : along / length;
        double Mix(double first, double second) => ((1 - share) * first) + (share * second);
        TableEstimate model = lowRank.Model with
        {
            Predict = (i, j) => Mix(lowRank.Model.Predict(i, j), covariance.Model.Predict(i, j)),
            Spread = covariance.Model.Spread,
        };
        var heldOut = pairs.Select(
            pair => pair.Second with { Predicted = Mix(pair.First.Predicted, pair.Second.Predicted) });
        return new(model, [.. heldOut]) { CovarianceShare = share };
    }
}

using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>The sizes of some clicks that the confidence and λ must be in proportion to.</summary>
internal sealed class ClickScales
{
    private readonly double _plainWeight, _weightPerConfidence, _meanCount;
    private readonly RidgeScaling _scaling;

    public ClickScales(EncodedCells cells, long rows, RidgeScaling scaling)
    {
        double allCells = (double)rows * cells.Pattern.Columns;
        (Density, _meanCount) = (cells.TeamEntries / allCells, cells.TeamEntries / Math.Sqrt(allCells));
        (_plainWeight, _scaling) = (cells.WithConfidence(0).MeanWeight, scaling);
        _weightPerConfidence = cells.WithConfidence(1).MeanWeight - _plainWeight;
    }

    public double Density { get; }

    /// <summary>What a power of the counts makes of a typical id's λ.</summary>
    public double CountScale => Math.Pow(_meanCount, _scaling.Power());

    public double MeanWeight(double confidence) => _plainWeight + (confidence * _weightPerConfidence);

    /// <summary>
    /// About the λ at which every component would vanish: the singular value of the weighted clicks' mean, over what
    /// the scaling makes of λ.
    /// </summary>
    public double Threshold(double confidence)
    {
        double weight = MeanWeight(confidence);
        double byConfidence = _scaling == RidgeScaling.Confidence ? 1 + (Math.Max(0, weight - 1) * Density) : 1;
        return weight * _meanCount / (CountScale * byConfidence);
    }
}

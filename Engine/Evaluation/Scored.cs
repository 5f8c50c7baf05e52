using MathNet.Numerics.Distributions;

namespace GpuSaddle.Evaluating;

/// <summary>Test figures, and the one of them by which a model is judged.</summary>
/// <param name="Predictor">Whose they are, such as "biases alone".</param>
/// <param name="Metrics">All the figures.</param>
/// <param name="Name">The name of that one.</param>
/// <param name="Value">Its value.</param>
/// <param name="RowLosses">How each test row fared by it, where less is better.</param>
internal sealed record Scored<T>(string Predictor, T Metrics, string Name, double Value, double[] RowLosses)
{
    // A difference counts when chance would give it this seldom. A model that loses by less than this share has only
    // found nothing more to learn.
    private const double Chance = 0.005, SlightLoss = 0.01;

    /// <summary>Compares row by row, since the errors within a row go together. Null without a baseline.</summary>
    public BaselineComparison? Against(Scored<T>? baseline)
    {
        if (baseline is null)
            return null;
        IEnumerable<double> gains = baseline.RowLosses.Zip(RowLosses, (theirs, ours) => theirs - ours);
        bool isSlight = Math.Abs(Value - baseline.Value) < SlightLoss * baseline.Value;
        Verdict verdict = (IsBeyondChance(gains), gains.Sum()) switch
        {
            (true, > 0) => Verdict.Better,
            (true, < 0) when !isSlight => Verdict.Worse,
            _ => Verdict.Level,
        };
        return new(Name, Value, baseline.Predictor, baseline.Value, verdict);
    }

    /// <summary>Student's paired test. Gains that are all alike, or infinite, leave no doubt.</summary>
    private bool IsBeyondChance(IEnumerable<double> gains)
    {
        int count = RowLosses.Length;
        if (count < 2)
            return false;
        double mean = gains.Average(), variance = gains.Sum(gain => (gain - mean) * (gain - mean)) / (count - 1);
        double lead = Math.Abs(mean) / Math.Sqrt(variance / count);
        return !double.IsFinite(lead) || StudentT.CDF(0, 1, count - 1, -lead) < Chance;
    }
}

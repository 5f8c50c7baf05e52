namespace GpuSaddle.Fitting;

/// <summary>Lowers λ by a constant factor until held-out cells are predicted worse several times running.</summary>
/// <param name="shrink">The factor.</param>
/// <param name="patience">How many times.</param>
internal sealed class LambdaPath(double shrink, int patience)
{
    // A lower λ must gain this share of the loss to count as better.
    private const double LeastGain = 1e-4;

    /// <summary>The λ to try next.</summary>
    public required double Lambda { get; set; }

    /// <summary>The best λ so far, with its loss.</summary>
    public (double Lambda, double Loss)? Best { get; set; }

    /// <summary>How many λs in a row were no better.</summary>
    public int Failures { get; set; }

    public bool IsDone => Failures >= patience;

    /// <summary>Takes the loss at <see cref="Lambda"/> and moves on. True if it is the best so far.</summary>
    /// <param name="loss">The loss on the held-out cells.</param>
    /// <param name="allowance">The share by which it may exceed the best one and not count as a failure.</param>
    public bool Record(double loss, double allowance = -LeastGain)
    {
        bool IsWithin(double share) => Best is not var (_, least) || loss < least + (share * Math.Abs(least));
        bool isBest = IsWithin(-LeastGain);
        Failures = IsWithin(allowance) ? 0 : Failures + 1;
        Best = isBest ? (Lambda, loss) : Best;
        Lambda *= shrink;
        return isBest;
    }
}

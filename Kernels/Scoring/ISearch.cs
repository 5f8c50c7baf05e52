namespace GpuSaddle.Kernels.Scoring;

/// <summary>One query's side of a search for the candidates with the greatest bias + factors · vector.</summary>
internal interface ISearch
{
    ReadOnlySpan<double> Factors { get; }

    /// <summary>The least score that is of interest. It never falls.</summary>
    double Threshold { get; }

    /// <summary>To round-off, the greatest score of a candidate that the search has not met; +∞ if unknown.</summary>
    double Ceiling { get; }

    /// <summary>Takes a candidate that may reach the threshold. Each comes at most once, in any order.</summary>
    void Offer(int index);
}

namespace GpuSaddle;

/// <summary>A low-rank matrix and the account of how it was reached.</summary>
public sealed class FactorResult
{
    internal FactorResult(FactorPair factors, FitReport report) => (Factors, Report) = (factors, report);

    /// <summary>The answer. After a limit or a cancellation it holds the work done so far.</summary>
    public FactorPair Factors { get; }

    /// <summary>Status, certificate and history.</summary>
    public FitReport Report { get; }
}

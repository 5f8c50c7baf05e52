namespace GpuSaddle;

/// <summary>A model and the account of how it was reached.</summary>
public sealed class FitResult
{
    internal FitResult(Model model, FitReport report) => (Model, Report) = (model, report);

    /// <summary>The model. After a limit or a cancellation it holds the work done so far.</summary>
    public Model Model { get; }

    /// <summary>Status, certificate and history.</summary>
    public FitReport Report { get; }
}

using GpuSaddle.Models;

namespace GpuSaddle;

/// <summary>How a model stands against a baseline.</summary>
public enum Verdict
{
    /// <summary>The difference is slight, or within what chance would give.</summary>
    Level,

    /// <summary>The model wins by more than chance.</summary>
    Better,

    /// <summary>The model loses by more than chance, and by at least one percent.</summary>
    Worse,
}

/// <summary>A model beside one baseline, by the metric that suits its loss.</summary>
/// <param name="Metric">Such as "RMSE".</param>
/// <param name="Value">The model's figure.</param>
/// <param name="Baseline">Such as "biases alone".</param>
/// <param name="BaselineValue">The baseline's figure.</param>
/// <param name="Verdict">What the difference shows.</param>
public sealed record BaselineComparison(
    string Metric, double Value, string Baseline, double BaselineValue, Verdict Verdict)
{
    /// <summary>What to tell of a model that loses.</summary>
    internal string Warning(ModelParts model) => $"The model does worse on the test data than {Baseline}: "
        + FormattableString.Invariant($"its {Metric} is {Value:G4}, against {BaselineValue:G4}. ")
        + "Check that the test data is of the same kind as the training data. " + Remedy(model);

    private static string Remedy(ModelParts model)
    {
        Setting lambda = Setting.Fit(nameof(FitOptions.Lambda));
        Setting order = Setting.Fit(nameof(FitOptions.Order), EventOrder.Time);
        return model.Loss.Kind switch
        {
            Loss.Implicit => $"Leave out any {lambda}, {Setting.Fit(nameof(FitOptions.Confidence))} and "
                + $"{Setting.Fit(nameof(FitOptions.Neighbours))}, so that they are chosen."
                + (model.Order is null ? $" If tastes change quickly or users repeat themselves, give {order}." : ""),
            Loss.Squared => $"Leave out any {lambda} and {Setting.Fit(nameof(FitOptions.Exact))}, so that the "
                + $"regularisation is learned. For wild values try {Setting.Fit(nameof(FitOptions.Loss), Loss.Huber)}, "
                + $"and for clicks {Setting.Fit(nameof(FitOptions.Loss), Loss.Implicit)}.",
            _ => $"Leave out any {lambda}, so that the regularisation is learned, or try a lower "
                + $"{Setting.Fit(nameof(FitOptions.Rank))}.",
        };
    }
}

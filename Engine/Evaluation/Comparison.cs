namespace GpuSaddle.Models;

/// <summary>How a model stands against a baseline.</summary>
internal enum Verdict
{
    /// <summary>The difference is slight, or within what chance would give.</summary>
    Level,
    Better,
    Worse,
}

/// <summary>A model beside one baseline, by the metric that suits its loss.</summary>
/// <param name="Metric">Such as "RMSE".</param>
/// <param name="Value">The model's figure.</param>
/// <param name="Rival">Such as "biases alone".</param>
/// <param name="RivalValue">The baseline's figure.</param>
/// <param name="Verdict">What the difference shows.</param>
internal sealed record Comparison(string Metric, double Value, string Rival, double RivalValue, Verdict Verdict)
{
    public const string Biases = "biases alone", Popularity = "the most popular items";

    /// <summary>The name of the baseline that predicts one number, which is the mean unless that is unknown.</summary>
    public static string Constant(double? mean) =>
        mean is null ? "always predicting the model's offset" : "always predicting the mean";

    /// <summary>What to tell of a model that loses; otherwise null.</summary>
    public string? Warning(Loss loss) => Verdict != Verdict.Worse ? null : FormattableString.Invariant(
        $"The model does worse on the test data than {Rival}: its {Metric} is {Value:G4}, against {RivalValue:G4}. ")
        + "Check that the test data is of the same kind as the training data. " + Remedy(loss);

    private static string Remedy(Loss loss) => loss switch
    {
        Loss.Implicit => "Leave out any FitOptions.Lambda, FitOptions.Confidence and FitOptions.Neighbours, so that "
            + "they are chosen. If tastes change quickly, let recent entries weigh more.",
        Loss.Squared => "Leave out any FitOptions.Lambda and FitOptions.Exact, so that the regularisation is learned. "
            + "For wild values try FitOptions.Loss = Loss.Huber, and for clicks FitOptions.Loss = Loss.Implicit.",
        _ => "Leave out any FitOptions.Lambda, so that the regularisation is learned, or try a lower FitOptions.Rank.",
    };
}

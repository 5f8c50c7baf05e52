using GpuSaddle.Evaluating;
using GpuSaddle.Serving;

namespace GpuSaddle;

public sealed partial class Model
{
    /// <summary>Scores the model on held-out observations, beside simple baselines.</summary>
    /// <param name="test">Observations that the model was not fitted to.</param>
    /// <param name="top">The length of the lists that are judged. Zero skips the costly ranking metrics.</param>
    /// <param name="relevantFrom">
    /// The least value that makes a test item one to recommend. Null means every rating, every like and every positive
    /// count.
    /// </param>
    /// <param name="clip">Whether ratings are held within the range seen in training.</param>
    /// <param name="cancellationToken">Stops the ranking.</param>
    public Evaluation Evaluate(
        Observations test, int top = 10, double? relevantFrom = null, bool clip = true,
        CancellationToken cancellationToken = default) =>
        Evaluate(test, new() { Top = top, RelevantFrom = relevantFrom, Clip = clip }, cancellationToken);

    /// <summary>Scores the model on held-out observations, with all the options.</summary>
    /// <exception cref="DeviceException">A named device failed.</exception>
    public Evaluation Evaluate(Observations test, EvaluateOptions options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(options);
        return Evaluator.Evaluate(Scorer, AsInTraining(test), options, cancellationToken);
    }

    /// <inheritdoc cref="Evaluate(Observations, EvaluateOptions, CancellationToken)"/>
    public Evaluation Evaluate(Observations test, EvaluateOptions options) =>
        Evaluate(test, options, CancellationToken.None);
}

using GpuSaddle.Models;

namespace GpuSaddle;

public sealed partial class Model
{
    // A brief evaluation spends about this many multiplications on ranking, within these numbers of users.
    private const double BriefWork = 5e10, FewestBriefUsers = 1000, MostBriefUsers = 50_000;

    /// <summary>Scores the model on held-out observations, beside a trivial baseline.</summary>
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

    /// <summary>Scores the model on held-out observations, with a choice of device for the lists.</summary>
    /// <exception cref="DeviceException">A named device failed.</exception>
    public Evaluation Evaluate(Observations test, EvaluateOptions options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(options);
        return new Evaluator(Scorer, AsInTraining(test)) { Lists = new() { Device = options.Device } }
            .Evaluate(options.Top, options.RelevantFrom, options.Clip, cancellationToken);
    }

    /// <inheritdoc cref="Evaluate(Observations, EvaluateOptions, CancellationToken)"/>
    public Evaluation Evaluate(Observations test, EvaluateOptions options) =>
        Evaluate(test, options, CancellationToken.None);

    /// <summary>An evaluation on the CPU that ranks only a sample of the users where all would take long.</summary>
    internal Evaluation EvaluateBriefly(Observations test, int top)
    {
        double users = Math.Clamp(BriefWork / Columns.Count / (Rank + 1), FewestBriefUsers, MostBriefUsers);
        return new Evaluator(Scorer, AsInTraining(test)) { MostRankedUsers = (int)users }
            .Evaluate(top, relevantFrom: null, clip: true, CancellationToken.None);
    }
}

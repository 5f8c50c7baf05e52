using System.Globalization;
using GpuSaddle.Models;

namespace GpuSaddle;

/// <summary>A fitted model. It is immutable, holds no device memory, and many threads can query it at once.</summary>
/// <remarks>
/// The score of a cell is <see cref="Offset"/> + the row's bias + the column's bias + the dot product of their factors.
/// A model of clicks may <see cref="Blend"/> that with what the neighbours of the row's own items give. A prediction is
/// the score itself, or its logistic function or exponential under those two losses.
/// </remarks>
public sealed partial class Model
{
    // A brief evaluation spends about this many multiplications on ranking, within these numbers of users.
    private const double BriefWork = 5e10, FewestBriefUsers = 1000, MostBriefUsers = 50_000;

    private readonly Lazy<double[]> _singularValues;

    internal Model(ModelParts parts) : this(parts, new(parts.Rows, parts.Rank), new(parts.Columns, parts.Rank))
    {
    }

    private Model(ModelParts parts, FactorTable rows, FactorTable columns)
    {
        (Parts, Rows, Columns) = (parts, rows, columns);
        _singularValues = new(() => Spectrum.SingularValues(Rows, Columns));
        if (parts.Seen is { } seen)
            _histories = new(seen.RowStarts[..(seen.Rows + 1)], seen.ColumnIndices, parts.Blend?.SeenWeights);
    }

    /// <summary>The number of components.</summary>
    public int Rank => Parts.Rank;

    /// <summary>The loss that the model was fitted with.</summary>
    public Loss Loss => Parts.Loss.Kind;

    /// <summary>The ids, factors and biases of the rows (users).</summary>
    public FactorTable Rows { get; }

    /// <summary>The ids, factors and biases of the columns (items).</summary>
    public FactorTable Columns { get; }

    /// <summary>μ, which is added to every score; zero in a model without biases.</summary>
    public double Offset => Parts.Offset;

    /// <summary>The singular values of UVᵀ, greatest first.</summary>
    public IReadOnlyList<double> SingularValues => Array.AsReadOnly(_singularValues.Value);

    /// <summary>Whether the model remembers its training cells. Without them it cannot leave seen items out.</summary>
    public bool HasSeenItems => Parts.Seen is not null;

    /// <summary>Why the model's fit ended; null for a file that does not say, such as one of release 1.0.</summary>
    public FitStatus? Status => Parts.Status;

    /// <summary>
    /// The names that the training file's header gave the row, the column and any value; null if it had none. As
    /// <see cref="ReadOptions.PreferredColumns"/> they find the same columns in a file that is to be scored.
    /// </summary>
    public IReadOnlyList<string>? ColumnNames => Parts.ColumnNames?.ToArray();

    internal ModelParts Parts { get; }

    /// <summary>What to tell whoever uses a model whose fit did not run to its end; otherwise null.</summary>
    internal string? StatusWarning => Status switch
    {
        FitStatus.Cancelled => Unfinished("was interrupted", "let it finish"),
        FitStatus.PassLimit => Unfinished("stopped at the pass limit", "allow more passes"),
        FitStatus.TimeLimit => Unfinished("stopped at the time limit", "allow more time"),
        FitStatus.DeviceFailed => Unfinished("was cut short when its device failed", "use another device"),
        _ => null,
    };

    /// <summary>Predicts a cell. Beside an unknown id, the other gets what it has on average.</summary>
    /// <param name="row">The user.</param>
    /// <param name="column">The item.</param>
    /// <param name="clip">Whether a rating is held within the range seen in training.</param>
    public Prediction Predict(string row, string column, bool clip = true)
    {
        int i = Rows.Find(row), j = Columns.Find(column);
        return new(ValueOf(Score(i, j), clip), Prediction.KnownOf(i >= 0, j >= 0));
    }

    /// <inheritdoc cref="Predict(string, string, bool)"/>
    public Prediction Predict(long row, long column, bool clip = true) => Predict(Text(row), Text(column), clip);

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
        return new Evaluator(this, AsInTraining(test)) { Lists = new() { Device = options.Device } }
            .Evaluate(options.Top, options.RelevantFrom, options.Clip, cancellationToken);
    }

    /// <inheritdoc cref="Evaluate(Observations, EvaluateOptions, CancellationToken)"/>
    public Evaluation Evaluate(Observations test, EvaluateOptions options) =>
        Evaluate(test, options, CancellationToken.None);

    /// <summary>An evaluation on the CPU that ranks only a sample of the users where all would take long.</summary>
    internal Evaluation EvaluateBriefly(Observations test, int top)
    {
        double users = Math.Clamp(BriefWork / Columns.Count / (Rank + 1), FewestBriefUsers, MostBriefUsers);
        return new Evaluator(this, AsInTraining(test)) { MostRankedUsers = (int)users }
            .Evaluate(top, relevantFrom: null, clip: true, CancellationToken.None);
    }

    /// <summary>The score of a cell by its indices, where −1 is an unknown id.</summary>
    internal double Score(int row, int column)
    {
        if (row < 0 || column < 0)
            return row < 0 ? ScoreAlone(Columns, column) : ScoreAlone(Rows, row);
        return Parts.Blend is null
            ? Offset + Rows.Bias(row) + Columns.Bias(column) + Rows.Dot(row, Columns, column)
            : QueryOf(Rows.Ids[row], row).Score(Columns, column);
    }

    /// <summary>
    /// The score of an id with an unknown partner. Its marginal mean, if it has one, takes the partner to be like its
    /// other partners, and its bias takes it to be like anyone. Either may be so, so they count alike.
    /// </summary>
    internal double ScoreAlone(double? marginal, double bias) =>
        marginal is { } mean ? (Parts.Loss.ScoreOf(mean) + Parts.MeanScore + bias) / 2 : Parts.MeanScore + bias;

    /// <summary>The same for one of a side's ids, where −1 is unknown too.</summary>
    internal double ScoreAlone(FactorTable side, int index) => index < 0
        ? ScoreAlone(side.Side.Marginals?.Mean, 0)
        : ScoreAlone(side.Counts[index] > 0 ? side.Side.Marginals?.Means[index] : null, side.Bias(index));

    /// <summary>The prediction that users see for a score.</summary>
    internal double ValueOf(double score, bool clip) => clip && Parts.Range is var (min, max)
        ? Math.Clamp(Parts.Loss.Predict(score), min, max)
        : Parts.Loss.Predict(score);

    private static string Unfinished(string cause, string remedy) =>
        $"The model's fit {cause}, so its answers may be poor. Fit it again and {remedy}.";

    private static string Text(long id) => id.ToString(CultureInfo.InvariantCulture);
}

using System.Globalization;
using GpuSaddle.Input;
using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle;

/// <summary>A fitted model. It is immutable, holds no device memory, and many threads can query it at once.</summary>
/// <remarks>
/// The score of a cell is <see cref="Offset"/> + the row's bias + the column's bias + the dot product of their factors.
/// A model of clicks may <see cref="Blend"/> that with what the neighbours of the row's own items give. A prediction is
/// the score itself, or its logistic function or exponential under those two losses.
/// </remarks>
public sealed partial class Model
{
    private readonly Lazy<double[]> _singularValues;
    private readonly Similarity _similarUsers, _similarItems;

    internal Model(ModelParts parts)
    {
        Scorer = new(parts);
        _singularValues = new(() => Spectrum.SingularValues(Rows.Gram, Columns.Gram));
        (_similarUsers, _similarItems) = (new(Rows, "user", blend: null), new(Columns, "item", Parts.Blend));
    }

    /// <summary>The number of components.</summary>
    public int Rank => Parts.Rank;

    /// <summary>The loss that the model was fitted with.</summary>
    public Loss Loss => Parts.Loss.Kind;

    /// <summary>The ids, factors and biases of the rows (users).</summary>
    public FactorTable Rows => Scorer.Rows;

    /// <summary>The ids, factors and biases of the columns (items).</summary>
    public FactorTable Columns => Scorer.Columns;

    /// <summary>μ, which is added to every score; zero in a model without biases.</summary>
    public double Offset => Parts.Offset;

    /// <summary>Whether every factor is kept at or above zero, in fold-in too.</summary>
    public bool NonNegative => Parts.NonNegative;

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

    /// <summary>
    /// The share of each score that comes from item neighbours, in a model of clicks. At zero the factors and biases
    /// are the whole model.
    /// </summary>
    public double Blend => Parts.Blend?.Share ?? 0;

    /// <summary>
    /// What put the events in order, in a model of clicks that predicts what comes next; otherwise null. Such a model
    /// takes a history in order too, the latest last. Give it as <see cref="ReadOptions.Order"/> to read one.
    /// </summary>
    public EventOrder? Order => Parts.Order?.Order;

    /// <summary>
    /// Whether <see cref="Recommendations.Explain"/> serves the model's own users. It needs their training items and
    /// values, which a model of release 1.0 does not hold. A folded-in user brings their own.
    /// </summary>
    public bool CanExplain => Parts is { Seen: not null, SeenValues: not null };

    /// <summary>What to tell whoever uses a model whose fit did not run to its end; otherwise null.</summary>
    public string? StatusWarning => Parts.StatusWarning;

    internal Scorer Scorer { get; }

    internal ModelParts Parts => Scorer.Parts;

    internal Uncertainty Uncertainty => Scorer.Uncertainty;

    /// <summary>Predicts a cell. Beside an unknown id, the other gets what it has on average.</summary>
    /// <param name="row">The user.</param>
    /// <param name="column">The item.</param>
    /// <param name="clip">Whether a rating is held within the range seen in training.</param>
    public Prediction Predict(string row, string column, bool clip = true)
    {
        int i = Rows.Find(row), j = Columns.Find(column);
        return new(Scorer.ValueOf(Scorer.Score(i, j), clip), Prediction.KnownOf(i >= 0, j >= 0));
    }

    /// <inheritdoc cref="Predict(string, string, bool)"/>
    public Prediction Predict(long row, long column, bool clip = true) => Predict(Text(row), Text(column), clip);

    /// <summary>Predicts a rating, with an interval that is wider for ids with few entries.</summary>
    /// <param name="row">The user.</param>
    /// <param name="column">The item.</param>
    /// <param name="level">The share of ratings that such intervals should hold, such as 0.9.</param>
    /// <param name="clip">Whether the prediction and the interval are held within the range seen in training.</param>
    /// <exception cref="InputException">The model was not fitted with the squared loss and a learned ridge.</exception>
    public PredictionInterval PredictInterval(string row, string column, double level = 0.9, bool clip = true)
    {
        Uncertainty.Require(level);
        int i = Rows.Find(row), j = Columns.Find(column);
        return Scorer.Interval(
            Scorer.Score(i, j), Prediction.KnownOf(i >= 0, j >= 0), Uncertainty.Of(Parts.Rows, i),
            Uncertainty.Of(Parts.Columns, j), level, clip);
    }

    /// <summary>A user's training items, in the order of the model's items; none for an unknown user.</summary>
    /// <exception cref="InputException">The model does not hold them: see <see cref="HasSeenItems"/>.</exception>
    public IReadOnlyList<string> SeenItems(string row)
    {
        Parts.RequireSeen("it cannot list them");
        int index = Rows.IndexOf(row);
        return index < 0 ? [] : Array.ConvertAll(Scorer.SeenBy(index).ToArray(), item => Columns.Ids[item]);
    }

    private static string Text(long id) => id.ToString(CultureInfo.InvariantCulture);
}

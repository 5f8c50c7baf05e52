using GpuSaddle.Features;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle;

public sealed partial class Model
{
    /// <summary>
    /// Fits a new user to a history under the training objective, with every item held fixed. The model is unchanged.
    /// Of an item that is repeated the last value counts, except that implicit counts add up.
    /// </summary>
    /// <param name="history">Items and the values that the user gave them, the latest last.</param>
    /// <param name="id">The id that the result and its recommendations carry.</param>
    public FoldedIn FoldInUser(IEnumerable<(string Item, double Value)> history, string id = "") =>
        FoldIn(Side.Rows, history, id, earlier: null);

    /// <summary>
    /// Fits a user to their training entries followed by newer events, as <see cref="FoldInUser"/> would fit the two
    /// together. A user whom the model does not know has only the events. The model is unchanged.
    /// </summary>
    /// <param name="row">The user.</param>
    /// <param name="events">Items and the values that the user has given them since the fit.</param>
    /// <exception cref="InputException">The model holds no training entries: see <see cref="CanExplain"/>.</exception>
    public FoldedIn ExtendUser(string row, IEnumerable<(string Item, double Value)> events) =>
        FoldIn(Side.Rows, events, row, TrainingEntries(row));

    /// <summary><see cref="ExtendUser"/> for each row of the observations, with their weights, in order.</summary>
    /// <exception cref="InputException">The model holds no training entries: see <see cref="CanExplain"/>.</exception>
    public IEnumerable<FoldedIn> ExtendUsers(Observations events) =>
        FoldInEach(Side.Rows, events, null, TrainingEntries);

    /// <summary>
    /// A model that also holds those of the table's items that this one does not know, placed by their features, so
    /// that they can be listed and have similar items. This model is unchanged.
    /// </summary>
    /// <param name="features">The items' features, in columns named as in training.</param>
    /// <param name="warnings">What in the table the model could not use.</param>
    /// <exception cref="InputException">The model was fitted without item features.</exception>
    public Model WithNewItems(FeatureTable features, out IReadOnlyList<string> warnings)
    {
        EncodedFeatures encoded = Scorer.FoldIn(Side.Columns).With(features).Encoded!;
        warnings = encoded.Warnings;
        return new(ColdStart.Admit(Parts, Side.Columns, features, encoded.Blocks));
    }

    /// <summary>Fits a new item to its users' values, as <see cref="FoldInUser"/> fits a user.</summary>
    /// <param name="history">Users and the values that they gave the item.</param>
    /// <param name="id">The id that the result and its recommendations carry.</param>
    public FoldedIn FoldInItem(IEnumerable<(string User, double Value)> history, string id = "") =>
        FoldIn(Side.Columns, history, id, earlier: null);

    /// <summary>Folds in each row of the observations as a new user, with their weights, in order.</summary>
    public IEnumerable<FoldedIn> FoldInUsers(Observations histories) => FoldInEach(Side.Rows, histories, null);

    /// <summary>Folds in each column of the observations as a new item, with their weights, in order.</summary>
    public IEnumerable<FoldedIn> FoldInItems(Observations histories) => FoldInEach(Side.Columns, histories, null);

    /// <summary>
    /// Folds in new users from their features, their entries or both: the histories' first, then the rest.
    /// </summary>
    /// <param name="histories">The new users' entries, if there are any.</param>
    /// <param name="features">Their features, in columns named as in training.</param>
    /// <exception cref="InputException">The model was fitted without user features.</exception>
    public IEnumerable<FoldedIn> FoldInUsers(Observations? histories, FeatureTable features) =>
        FoldInEach(Side.Rows, histories, features ?? throw new ArgumentNullException(nameof(features)));

    /// <summary>
    /// Folds in new items from their features, their entries or both: the histories' first, then the rest.
    /// </summary>
    /// <param name="histories">The new items' entries, if there are any.</param>
    /// <param name="features">Their features, in columns named as in training.</param>
    /// <exception cref="InputException">The model was fitted without item features.</exception>
    public IEnumerable<FoldedIn> FoldInItems(Observations? histories, FeatureTable features) =>
        FoldInEach(Side.Columns, histories, features ?? throw new ArgumentNullException(nameof(features)));

    private History? TrainingEntries(string row) =>
        Rows.Find(row) is >= 0 and int index ? Scorer.HistoryOf(index, "add events to a user's") : null;

    private FoldedIn FoldIn(Side side, IEnumerable<(string Id, double Value)> events, string id, History? earlier)
    {
        (string Id, double Value)[] all = [.. events];
        Newcomer found = Scorer.FoldIn(side).Solve(id, all.Select(one => (one.Id, one.Value, 1.0)), earlier);
        return new(Scorer, side, side == Side.Rows ? Scorer.WithEvents(found, all, earlier is not null) : found);
    }

    private IEnumerable<FoldedIn> FoldInEach(
        Side side, Observations? histories, FeatureTable? features, Func<string, History?>? earlier = null)
    {
        if (features is null)
            ArgumentNullException.ThrowIfNull(histories);
        FoldIn foldIn = features is null ? Scorer.FoldIn(side) : Scorer.FoldIn(side).With(features);
        var found = foldIn.SolveEach(histories is null ? null : AsInTraining(histories), side, earlier);
        return (side == Side.Rows ? Scorer.WithEvents(found, histories, earlier is not null) : found)
            .Select(one => new FoldedIn(Scorer, side, one));
    }

    /// <summary>
    /// Reads observations as the fit read its own: only implicit counts add up, or may be left unsaid.
    /// </summary>
    private Observations AsInTraining(Observations data) => Loss == Loss.Implicit ? data.WithRepeatsSummed()
        : data.HasValues ? data
        : throw new InputException($"There are no values in {data.Source.Name}, and this model's loss needs them.");
}

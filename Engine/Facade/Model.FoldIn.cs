using GpuSaddle.Kernels;

namespace GpuSaddle;

public sealed partial class Model
{
    /// <summary>
    /// Fits a new user to a history under the training objective, with every item held fixed. The model is unchanged.
    /// Of an item that is repeated the last value counts, except that implicit counts add up.
    /// </summary>
    /// <param name="history">Items and the values that the user gave them.</param>
    /// <param name="id">The id that the result and its recommendations carry.</param>
    public FoldedIn FoldInUser(IEnumerable<(string Item, double Value)> history, string id = "") =>
        FoldIn(Side.Rows, history, id);

    /// <summary>Fits a new item to its users' values, as <see cref="FoldInUser"/> fits a user.</summary>
    /// <param name="history">Users and the values that they gave the item.</param>
    /// <param name="id">The id that the result and its recommendations carry.</param>
    public FoldedIn FoldInItem(IEnumerable<(string User, double Value)> history, string id = "") =>
        FoldIn(Side.Columns, history, id);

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

    private FoldedIn FoldIn(Side side, IEnumerable<(string Id, double Value)> history, string id) =>
        new(Scorer, side, Scorer.FoldIn(side).Solve(id, history.Select(entry => (entry.Id, entry.Value, 1.0))));

    private IEnumerable<FoldedIn> FoldInEach(Side side, Observations? histories, FeatureTable? features)
    {
        if (features is null)
            ArgumentNullException.ThrowIfNull(histories);
        FoldIn foldIn = features is null ? Scorer.FoldIn(side) : Scorer.FoldIn(side).With(features);
        return foldIn.SolveEach(histories is null ? null : AsInTraining(histories), side)
            .Select(found => new FoldedIn(Scorer, side, found));
    }

    /// <summary>
    /// Reads observations as the fit read its own: only implicit counts add up, or may be left unsaid.
    /// </summary>
    private Observations AsInTraining(Observations data) => Loss == Loss.Implicit ? data.WithRepeatsSummed()
        : data.HasValues ? data
        : throw new InputException($"There are no values in {data.Source.Name}, and this model's loss needs them.");
}

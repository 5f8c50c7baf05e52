using GpuSaddle.Kernels;
using GpuSaddle.Models;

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
        new FoldIn(this, Rows, Columns).Solve(id, history.Select(entry => (entry.Item, entry.Value, 1.0)));

    /// <summary>Fits a new item to its users' values, as <see cref="FoldInUser"/> fits a user.</summary>
    /// <param name="history">Users and the values that they gave the item.</param>
    /// <param name="id">The id that the result and its recommendations carry.</param>
    public FoldedIn FoldInItem(IEnumerable<(string User, double Value)> history, string id = "") =>
        new FoldIn(this, Columns, Rows).Solve(id, history.Select(entry => (entry.User, entry.Value, 1.0)));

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

    private IEnumerable<FoldedIn> FoldInEach(Side side, Observations? histories, FeatureTable? features)
    {
        FoldIn foldIn = side == Side.Rows ? new(this, Rows, Columns) : new(this, Columns, Rows);
        foldIn = features is null ? foldIn : foldIn.With(features);
        if (histories is null && features is not null)
            return features.Ids.Select(id => foldIn.Solve(id, []));
        Observations data = AsInTraining(histories ?? throw new ArgumentNullException(nameof(histories)));
        var (own, partners) = side == Side.Rows ? (data.Rows, data.Columns) : (data.Columns, data.Rows);
        var byColumn = side == Side.Rows ? null : Entry.All(data).ToLookup(cell => cell.Column);
        IEnumerable<(string, double, double)> History(int index) => (byColumn?[index] ?? Entry.InRow(data, index))
            .Select(cell => (partners[side == Side.Rows ? cell.Column : cell.Row], cell.Value, cell.Weight));
        return own.Ids.Select((id, index) => foldIn.Solve(id, History(index)))
            .Concat((features?.Ids ?? []).Where(id => own.IndexOf(id) < 0).Select(id => foldIn.Solve(id, [])));
    }

    /// <summary>
    /// Reads observations as the fit read its own: only implicit counts add up, or may be left unsaid.
    /// </summary>
    private Observations AsInTraining(Observations data) => Loss == Loss.Implicit ? data.WithRepeatsSummed()
        : data.HasValues ? data
        : throw new InputException($"There are no values in {data.Source.Name}, and this model's loss needs them.");
}

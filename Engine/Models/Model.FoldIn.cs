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
    public IEnumerable<FoldedIn> FoldInUsers(Observations histories)
    {
        var foldIn = new FoldIn(this, Rows, Columns);
        histories = AsInTraining(histories);
        return histories.RowIds.Select((id, row) => foldIn.Solve(id, Entry.InRow(histories, row)
            .Select(cell => (histories.Columns[cell.Column], cell.Value, cell.Weight))));
    }

    /// <summary>Folds in each column of the observations as a new item, with their weights, in order.</summary>
    public IEnumerable<FoldedIn> FoldInItems(Observations histories)
    {
        var foldIn = new FoldIn(this, Columns, Rows);
        histories = AsInTraining(histories);
        var byColumn = Entry.All(histories).ToLookup(cell => cell.Column);
        return histories.ColumnIds.Select((id, column) => foldIn.Solve(id, byColumn[column]
            .Select(cell => (histories.Rows[cell.Row], cell.Value, cell.Weight))));
    }

    /// <summary>
    /// Reads observations as the fit read its own: only implicit counts add up, or may be left unsaid.
    /// </summary>
    private Observations AsInTraining(Observations data) => Loss == Loss.Implicit ? data.WithRepeatsSummed()
        : data.HasValues ? data
        : throw new InputException($"There are no values in {data.Source.Name}, and this model's loss needs them.");
}

using GpuSaddle.Models;

namespace GpuSaddle;

public sealed partial class Model
{
    /// <summary>
    /// The items with the highest predictions for a user, or the most popular ones for an unknown user.
    /// </summary>
    /// <param name="row">The user.</param>
    /// <param name="count">The most items to return.</param>
    /// <param name="options">Which items are eligible. By default, all that the user has not seen.</param>
    public Recommendations Recommend(string row, int count = 10, RecommendOptions? options = null) =>
        Columns.Ranker.Rank(QueryOf(row, Rows.Find(row)), count, Parts.Loss, options);

    /// <inheritdoc cref="Recommend(string, int, RecommendOptions?)"/>
    public Recommendations Recommend(long row, int count = 10, RecommendOptions? options = null) =>
        Recommend(Text(row), count, options);

    /// <summary>
    /// One list for each of the users, in their order. Lists are worked out on several threads as they are enumerated,
    /// so memory does not grow with the number of users.
    /// </summary>
    public IEnumerable<Recommendations> RecommendMany(
        IEnumerable<string> rows, int count = 10, RecommendOptions? options = null,
        CancellationToken cancellationToken = default) => Columns.Ranker.Rank(
            rows.Select(row => QueryOf(row, Rows.Find(row))), count, Parts.Loss, options, cancellationToken);

    /// <summary><see cref="RecommendMany"/> for every user in the model.</summary>
    public IEnumerable<Recommendations> RecommendAll(
        int count = 10, RecommendOptions? options = null, CancellationToken cancellationToken = default) =>
        Columns.Ranker.Rank(
            Rows.Ids.Select((row, index) => QueryOf(row, Rows.IsTrained(index) ? index : -1)),
            count, Parts.Loss, options, cancellationToken);

    /// <summary>
    /// The items most like a given one, by the cosine of their factors. The cosine of a neighbour with n &lt; 10
    /// training entries is multiplied by n / 10.
    /// </summary>
    /// <exception cref="InputException">The model was not trained on the item.</exception>
    public IReadOnlyList<ScoredId> SimilarItems(string column, int count = 10) =>
        Columns.Neighbours.Of(column, count, "item");

    /// <inheritdoc cref="SimilarItems(string, int)"/>
    public IReadOnlyList<ScoredId> SimilarItems(long column, int count = 10) => SimilarItems(Text(column), count);

    /// <summary>
    /// The users most like a given one, scored as <see cref="SimilarItems(string, int)"/> scores items.
    /// </summary>
    /// <exception cref="InputException">The model was not trained on the user.</exception>
    public IReadOnlyList<ScoredId> SimilarUsers(string row, int count = 10) => Rows.Neighbours.Of(row, count, "user");

    /// <inheritdoc cref="SimilarUsers(string, int)"/>
    public IReadOnlyList<ScoredId> SimilarUsers(long row, int count = 10) => SimilarUsers(Text(row), count);

    /// <summary>The query for a row by its index, where −1 is an unknown id.</summary>
    internal Query QueryOf(string id, int row) =>
        row < 0 ? new(id, null, 0, default) : new(id, Rows.Vector(row), Offset + Rows.Bias(row), SeenBy(row));

    /// <summary>A row's training columns in ascending order; none when the model does not hold them.</summary>
    internal ReadOnlyMemory<int> SeenBy(int row) =>
        Parts.Seen is { } cells
            ? cells.ColumnIndices.AsMemory(cells.RowStarts[row]..cells.RowStarts[row + 1])
            : default;
}

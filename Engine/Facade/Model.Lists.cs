using GpuSaddle.Kernels;
using GpuSaddle.Serving;

namespace GpuSaddle;

public sealed partial class Model
{
    // Long enough for the runtime to compile every path of the sorts that a request makes.
    private const int PreparedBasket = 40;

    /// <summary>
    /// Builds the indexes that the first requests would otherwise wait for, and runs each kind of request once. Call it
    /// before a service takes the model into use. It covers lists of items, similar items, fold-in of users and
    /// predictions, and changes no answer.
    /// </summary>
    public void Prepare()
    {
        Scorer.Prepare();
        if (_similarItems.IsDefined)
            _similarItems.Ranker.Prepare(hasSignals: Blend > 0);
        if (Rows.Count == 0 || Columns.Count == 0)
            return;

        var (user, item) = (Rows.Ids[0], Columns.Ids[0]);
        string[] some = [.. Columns.Ids.Take(PreparedBasket).Reverse()];
        (string, double)[] basket = Array.ConvertAll(some, id => (id, 1.0));
        IdGroups groups = Columns.PrepareGroups(Recommend(user).Select(best => (best.Id, (string?)item)));
        RecommendOptions grouped = new() { Deny = some, Groups = groups, MaxPerGroup = 1 };
        FoldedIn visitor = CanExplain ? ExtendUser(user, basket) : FoldInUser(basket);
        Recommendations[] lists =
        [
            Recommend(user), Recommend(user, options: grouped), Recommend(user, options: new() { Allow = some }),
            visitor.Recommend(), FoldInUser(basket).Recommend(), FoldInUser([]).Recommend(),
        ];
        _ = (Array.ConvertAll(lists, RankedList.Of), lists[3].Explain(), Predict(user, item), visitor.Predict(item));
        if (CanExplain)
            lists[0].Explain();
        if (_similarItems.IsDefined && Columns.Find(item) >= 0)
            SimilarItems(item);
    }

    /// <summary>
    /// The items with the highest predictions for a user, or the most popular ones for an unknown user.
    /// </summary>
    /// <param name="row">The user.</param>
    /// <param name="count">The most items to return.</param>
    /// <param name="options">Which items are eligible. By default, all that the user has not seen.</param>
    public Recommendations Recommend(string row, int count = 10, RecommendOptions? options = null) =>
        Scorer.Rank(Scorer.QueryOf(row, Rows.Find(row)), Side.Columns, count, options);

    /// <inheritdoc cref="Recommend(string, int, RecommendOptions?)"/>
    public Recommendations Recommend(long row, int count = 10, RecommendOptions? options = null) =>
        Recommend(Text(row), count, options);

    /// <summary>
    /// One list for each of the users, in their order. Lists are worked out on several threads as they are enumerated,
    /// so memory does not grow with the number of users.
    /// </summary>
    public IEnumerable<Recommendations> RecommendMany(
        IEnumerable<string> rows, int count = 10, RecommendOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Scorer.Rank(rows.Select(row => Scorer.QueryOf(row, Rows.Find(row))), count, options, cancellationToken);

    /// <summary><see cref="RecommendMany"/> for every user in the model.</summary>
    public IEnumerable<Recommendations> RecommendAll(
        int count = 10, RecommendOptions? options = null, CancellationToken cancellationToken = default) =>
        Scorer.Rank(
            Enumerable.Range(0, Rows.Count)
                .Select(row => Scorer.QueryOf(Rows.Ids[row], Rows.IsTrained(row) ? row : -1)),
            count, options, cancellationToken);

    /// <summary>
    /// The items most like a given one, by the cosine of their factors. The cosine of a neighbour with n &lt; 10
    /// training entries is multiplied by n / 10. Under a <see cref="Blend"/>, that share of the score is the item's
    /// weight in the table of neighbours, over the greatest weight there.
    /// </summary>
    /// <exception cref="InputException">The model was not trained on the item.</exception>
    public IReadOnlyList<ScoredId> SimilarItems(string column, int count = 10) =>
        _similarItems.OfKnown(column, count);

    /// <inheritdoc cref="SimilarItems(string, int)"/>
    public IReadOnlyList<ScoredId> SimilarItems(long column, int count = 10) => SimilarItems(Text(column), count);

    /// <summary>
    /// <see cref="SimilarItems(string, int)"/> under a filter. An unknown item gets the most popular ones, as an
    /// unknown user does from <see cref="Recommend(string, int, RecommendOptions?)"/>.
    /// </summary>
    /// <param name="column">The item.</param>
    /// <param name="count">The most items to return.</param>
    /// <param name="options">Which items are eligible. By default, all but the item itself.</param>
    /// <exception cref="InputException">The model has neither factors nor neighbours.</exception>
    public Recommendations RecommendSimilar(string column, int count = 10, RecommendOptions? options = null) =>
        _similarItems.Of(column, count, options);

    /// <summary><see cref="RecommendSimilar"/> for every item, streamed as <see cref="RecommendMany"/> is.</summary>
    public IEnumerable<Recommendations> RecommendSimilarAll(
        int count = 10, RecommendOptions? options = null, CancellationToken cancellationToken = default) =>
        _similarItems.OfAll(count, options, cancellationToken);

    /// <summary>
    /// The users most like a given one, by their factors as in <see cref="SimilarItems(string, int)"/>.
    /// </summary>
    /// <exception cref="InputException">The model was not trained on the user.</exception>
    public IReadOnlyList<ScoredId> SimilarUsers(string row, int count = 10) =>
        _similarUsers.OfKnown(row, count);

    /// <inheritdoc cref="SimilarUsers(string, int)"/>
    public IReadOnlyList<ScoredId> SimilarUsers(long row, int count = 10) => SimilarUsers(Text(row), count);
}

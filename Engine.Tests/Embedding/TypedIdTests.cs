namespace GpuSaddle.Tests.Embedding;

/// <summary>Queries by the ids that training took.</summary>
public class TypedIdTests
{
    private const int Side = 12;

    private static readonly Guid[] Guids =
        [.. Enumerable.Range(0, Side).Select(k => Guid.Parse($"0f8fad5b-d9cb-469f-a165-7086772895{k:x2}"))];

    [Fact]
    public void Guids_and_wide_integers_give_what_their_text_gives()
    {
        ulong[] items = [.. Enumerable.Range(0, Side).Select(k => ulong.MaxValue - (ulong)k)];
        Model model = Fit(Guids, items);
        var (user, item) = (Guids[1].ToString(), "18446744073709551613");

        Assert.Equal(KnownIds.Both, model.Predict(Guids[1], items[2]).Known);
        Assert.Equal(model.Predict(user, item, clip: false), model.Predict(Guids[1], items[2], clip: false));
        Assert.Equal(model.Predict(user, item), model.Predict(user, items[2]));
        Assert.Equal(model.PredictInterval(user, item, 0.5), model.PredictInterval(Guids[1], items[2], 0.5));
        Assert.Equal(model.Recommend(user, 2), model.Recommend(Guids[1], 2));
        Assert.Equal(model.Rows.Ids.Order(), model.RecommendMany(Guids).Select(list => list.Id));
        Assert.Equal(model.SimilarItems(item, 3), model.SimilarItems(items[2], 3));
        Assert.Equal(model.RecommendSimilar(item, 3), model.RecommendSimilar(items[2], 3));
        Assert.Equal(model.SeenItems(user), model.SeenItems(Guids[1]));
        Assert.Equal([item], model.Columns.Prepare([items[2]]));
        Assert.Equal(model.SimilarUsers(user, 3), model.SimilarUsers(Guids[1], 3));
        Assert.Equal(model.FoldInUser([(item, 4)]).Predict(item), model.FoldInUser([(items[2], 4)]).Predict(items[2]));
        Assert.Equal(model.FoldInItem([(user, 2)]).Predict(user), model.FoldInItem([(Guids[1], 2f)]).Predict(Guids[1]));
    }

    [Fact]
    public void A_guid_is_found_where_a_database_spelled_it_in_capitals()
    {
        string[] spelled = [.. Guids.Select(id => id.ToString().ToUpperInvariant())];
        Model model = Fit(spelled, [.. Enumerable.Range(-3, Side)]);

        Assert.Equal(KnownIds.Both, model.Predict(Guids[0], -3).Known);
        Assert.Equal((spelled[0], false), (model.Recommend(Guids[0]).Id, model.Recommend(Guids[0]).IsFallback));
        Assert.Equal(1, model.FoldInUser([(-3, 5)]).KnownCount);
        Assert.True(model.Recommend(Guid.Empty).IsFallback);
    }

    private static Model Fit<TRow, TColumn>(TRow[] users, TColumn[] items)
        where TRow : IEquatable<TRow>, IParsable<TRow> where TColumn : IEquatable<TColumn>, IParsable<TColumn>
    {
        (int User, int Item)[] cells =
            [.. Enumerable.Range(0, Side * Side).Where(k => k % 5 > 0).Select(k => int.DivRem(k, Side))];
        var data = Observations.From<TRow, TColumn, int>(
            [.. cells.Select(cell => users[cell.User])], [.. cells.Select(cell => items[cell.Item])],
            [.. cells.Select(cell => 1 + cell.User % 3 * (cell.Item % 3))]);
        return MatrixCompletion.Fit(data, new FitOptions { Rank = 2, Threads = 1 }).Model;
    }
}

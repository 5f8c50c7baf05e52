namespace GpuSaddle.Cli.Output;

/// <summary>One user's top list, beside some of the items that it rests on. Items go by their names.</summary>
/// <param name="User">The user's id.</param>
/// <param name="Entries">How many training entries the user has.</param>
/// <param name="Own">The user's own items that score highest; none if the model does not hold them.</param>
/// <param name="Recommended">The list.</param>
internal sealed record SampleList(string User, int Entries, string[] Own, string[] Recommended);

/// <summary>A few of a model's answers, by which a person can tell whether it makes sense.</summary>
/// <param name="model">The model.</param>
/// <param name="names">The items' names. An item without one goes by its id.</param>
internal sealed class Samples(Model model, NameTable? names)
{
    /// <summary>A typical, a light and a busy user, by their numbers of entries.</summary>
    private static readonly double[] Quantiles = [0.5, 0.1, 0.9];

    /// <summary>Each is worked out as it is asked for. A user who has every item has no list.</summary>
    public IEnumerable<SampleList> Lists(int length)
    {
        int[] users = Trained(model.Rows);
        return Quantiles.Select(quantile => (int)(quantile * users.Length)).Distinct()
            .Select(place => users.OrderBy(user => model.Rows.Counts[user]).ElementAt(place))
            .Select(user => ListOf(user, length)).Where(list => list.Recommended.Length > 0);
    }

    /// <summary>The items with the most entries, each with those most like it.</summary>
    public IEnumerable<Fact> SimilarItems(int items, int length) => Trained(model.Columns)
        .OrderByDescending(item => model.Columns.Counts[item]).Take(items).Select(item => model.Columns.Ids[item])
        .Select(id => new Fact(Name(id), [.. model.SimilarItems(id, length).Select(
            near => $"{Name(near.Id)}: {near.Score:F2}")]))
        .Where(item => item.Texts.Length > 0);

    private static int[] Trained(FactorTable side) =>
        [.. Enumerable.Range(0, side.Count).Where(index => side.Counts[index] > 0)];

    private SampleList ListOf(int user, int length)
    {
        string id = model.Rows.Ids[user];
        string[] Top(RecommendOptions? options) =>
            [.. model.Recommend(id, length, options).Select(item => Name(item.Id))];
        string[] own = model.HasSeenItems ? [.. model.SeenItems(id)] : [];
        return new(id, model.Rows.Counts[user], Top(new() { IncludeSeen = true, Allow = own }), Top(null));
    }

    private string Name(string id) => names?[id] ?? id;
}

using GpuSaddle.Models;

namespace GpuSaddle;

public sealed partial class Model
{
    private const string WithoutSeenItems =
        "The model was fitted without its seen items (FitOptions.KeepSeenItems = false)";

    /// <summary>
    /// Whether <see cref="Recommendations.Explain"/> serves the model's own users. It needs their training items and
    /// values, which a model of release 1.0 does not hold. A folded-in user brings their own.
    /// </summary>
    public bool CanExplain => Parts is { Seen: not null, SeenValues: not null };

    /// <summary>A user's training items, in the order of the model's items; none for an unknown user.</summary>
    /// <exception cref="InputException">The model does not hold them: see <see cref="HasSeenItems"/>.</exception>
    public IReadOnlyList<string> SeenItems(string row) =>
        !HasSeenItems ? throw new InputException($"{WithoutSeenItems}, so it cannot list them.")
        : Rows.IndexOf(row) is >= 0 and int index ? Array.ConvertAll(SeenBy(index).ToArray(), j => Columns.Ids[j])
        : [];

    /// <exception cref="InputException">The lists of the model's own users cannot be explained.</exception>
    internal void RequireExplanations()
    {
        if (CanExplain)
            return;
        string cause = HasSeenItems
            ? "The model does not hold its training values, as none of release 1.0 does"
            : WithoutSeenItems;
        throw new InputException(
            $"{cause}, so it cannot explain its users' lists. Fit it again, or give the user's history.");
    }

    private Explainer ExplainerOf(int row)
    {
        RequireExplanations();
        Query query = QueryOf(Rows.Ids[row], row);
        int[] seen = query.Seen.ToArray();
        var history = new History(
            seen, [.. Enumerable.Range(Parts.Seen!.RowStarts[row], seen.Length).Select(e => Parts.SeenValues![e])]);
        return Explainer.Of(this, Columns, history, [.. Rows.Vector(row), Rows.Bias(row)], query.Addition);
    }
}

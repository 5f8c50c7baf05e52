using System.Globalization;
using System.Numerics;

namespace GpuSaddle;

/// <summary>
/// A model's queries by the ids that <see cref="Observations"/> takes from arrays: a <see cref="Guid"/>, any integer
/// type or a string, in any mix. An id means its text. Lists still hold ids as text.
/// </summary>
public static class TypedIds
{
    /// <summary>
    /// The text by which this side knows an id. A <see cref="Guid"/> is found in either case, since databases and their
    /// exports often spell it in capitals.
    /// </summary>
    public static string IdOf<TId>(this FactorTable side, TId id) where TId : IEquatable<TId>, IParsable<TId>
    {
        ArgumentNullException.ThrowIfNull(side);
        string text = id is null
            ? throw new ArgumentNullException(nameof(id))
            : Convert.ToString(id, CultureInfo.InvariantCulture) ?? "";
        return id is Guid && side.IndexOf(text) < 0 && side.IndexOf(text.ToUpperInvariant()) is >= 0 and var index
            ? side.Ids[index]
            : text;
    }

    /// <inheritdoc cref="Model.Predict(string, string, bool)"/>
    public static Prediction Predict<TRow, TColumn>(this Model model, TRow row, TColumn column, bool clip = true)
        where TRow : IEquatable<TRow>, IParsable<TRow> where TColumn : IEquatable<TColumn>, IParsable<TColumn> =>
        model.Predict(model.Rows.IdOf(row), model.Columns.IdOf(column), clip);

    /// <inheritdoc cref="Model.PredictInterval"/>
    public static PredictionInterval PredictInterval<TRow, TColumn>(
        this Model model, TRow row, TColumn column, double level = 0.9, bool clip = true)
        where TRow : IEquatable<TRow>, IParsable<TRow> where TColumn : IEquatable<TColumn>, IParsable<TColumn> =>
        model.PredictInterval(model.Rows.IdOf(row), model.Columns.IdOf(column), level, clip);

    /// <inheritdoc cref="Model.Recommend(string, int, RecommendOptions?)"/>
    public static Recommendations Recommend<TId>(
        this Model model, TId row, int count = 10, RecommendOptions? options = null)
        where TId : IEquatable<TId>, IParsable<TId> => model.Recommend(model.Rows.IdOf(row), count, options);

    /// <inheritdoc cref="Model.RecommendMany"/>
    public static IEnumerable<Recommendations> RecommendMany<TId>(
        this Model model, IEnumerable<TId> rows, int count = 10, RecommendOptions? options = null,
        CancellationToken cancellationToken = default) where TId : IEquatable<TId>, IParsable<TId> =>
        model.RecommendMany(rows.Select(model.Rows.IdOf), count, options, cancellationToken);

    /// <inheritdoc cref="Model.SimilarItems(string, int)"/>
    public static IReadOnlyList<ScoredId> SimilarItems<TId>(this Model model, TId column, int count = 10)
        where TId : IEquatable<TId>, IParsable<TId> => model.SimilarItems(model.Columns.IdOf(column), count);

    /// <inheritdoc cref="Model.RecommendSimilar"/>
    public static Recommendations RecommendSimilar<TId>(
        this Model model, TId column, int count = 10, RecommendOptions? options = null)
        where TId : IEquatable<TId>, IParsable<TId> =>
        model.RecommendSimilar(model.Columns.IdOf(column), count, options);

    /// <inheritdoc cref="Model.SeenItems"/>
    public static IReadOnlyList<string> SeenItems<TId>(this Model model, TId row)
        where TId : IEquatable<TId>, IParsable<TId> => model.SeenItems(model.Rows.IdOf(row));

    /// <inheritdoc cref="FactorTable.Prepare"/>
    public static IdSet Prepare<TId>(this FactorTable side, IEnumerable<TId> ids)
        where TId : IEquatable<TId>, IParsable<TId> => side.Prepare(ids.Select(side.IdOf));

    /// <inheritdoc cref="Model.SimilarUsers(string, int)"/>
    public static IReadOnlyList<ScoredId> SimilarUsers<TId>(this Model model, TId row, int count = 10)
        where TId : IEquatable<TId>, IParsable<TId> => model.SimilarUsers(model.Rows.IdOf(row), count);

    /// <inheritdoc cref="Model.FoldInUser"/>
    public static FoldedIn FoldInUser<TId, TValue>(
        this Model model, IEnumerable<(TId Item, TValue Value)> history, string id = "")
        where TId : IEquatable<TId>, IParsable<TId> where TValue : INumberBase<TValue> =>
        model.FoldInUser(AsText(model.Columns, history), id);

    /// <inheritdoc cref="Model.ExtendUser"/>
    public static FoldedIn ExtendUser<TRow, TId, TValue>(
        this Model model, TRow row, IEnumerable<(TId Item, TValue Value)> events)
        where TRow : IEquatable<TRow>, IParsable<TRow> where TId : IEquatable<TId>, IParsable<TId>
        where TValue : INumberBase<TValue> => model.ExtendUser(model.Rows.IdOf(row), AsText(model.Columns, events));

    /// <inheritdoc cref="Model.FoldInItem"/>
    public static FoldedIn FoldInItem<TId, TValue>(
        this Model model, IEnumerable<(TId User, TValue Value)> history, string id = "")
        where TId : IEquatable<TId>, IParsable<TId> where TValue : INumberBase<TValue> =>
        model.FoldInItem(AsText(model.Rows, history), id);

    /// <inheritdoc cref="FoldedIn.Predict"/>
    public static Prediction Predict<TId>(this FoldedIn newcomer, TId id, bool clip)
        where TId : IEquatable<TId>, IParsable<TId> => newcomer.Predict(newcomer.Partners.IdOf(id), clip);

    /// <summary>The prediction for a new user and the given item, or for a new item and the given user.</summary>
    public static Prediction Predict<TId>(this FoldedIn newcomer, TId id)
        where TId : IEquatable<TId>, IParsable<TId> => newcomer.Predict(id, clip: true);

    private static IEnumerable<(string, double)> AsText<TId, TValue>(
        FactorTable side, IEnumerable<(TId Id, TValue Value)> history)
        where TId : IEquatable<TId>, IParsable<TId> where TValue : INumberBase<TValue> =>
        history.Select(entry => (side.IdOf(entry.Id), double.CreateTruncating(entry.Value)));
}

using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;

namespace GpuSaddle.Serving;

/// <summary>Rebuilds the part of the training objective that one new id would have owned, and minimises it.</summary>
/// <param name="model">The model, which stays as it is.</param>
/// <param name="own">The side that the new id joins.</param>
/// <param name="partners">The side that its history names.</param>
internal sealed partial class FoldIn(ModelParts model, FactorTable own, FactorTable partners)
{
    // A damping that depends on the loss's curvature is found by solving until the point moves this little.
    private const double Settled = 1e-7;
    private const int DampingRounds = 30;

    private readonly LossFunction _loss = model.Loss;
    private FeatureTable? _table;

    // The unknowns are the factors and then the bias, whose partner is the constant 1.
    private readonly int _unknowns = model.Rank + (own.HasBiases ? 1 : 0);

    /// <summary>The table's rows in the model's features, if there is a table.</summary>
    public EncodedFeatures? Encoded { get; private init; }

    private SidePrior Prior => own.Side.Prior;

    private SideFeatures Features => Prior.Features;

    /// <summary>The same for ids that may have rows in this table.</summary>
    /// <exception cref="InputException">The side was fitted without features, or with none of these.</exception>
    public FoldIn With(FeatureTable table)
    {
        ArgumentNullException.ThrowIfNull(table);
        string noun = own.Side == model.Rows ? "user" : "item";
        FeatureEncoder encoder = Features is { Encoder: { } found, Cold: not null } ? found
            : throw new InputException($"The model was fitted without {noun} features, so it cannot use any.");
        return new(model, own, partners) { _table = table, Encoded = encoder.Encode(table) };
    }

    /// <summary>Each of the observations' ids on this side, in order, and then those with only features.</summary>
    /// <param name="data">The entries, unless there are only features.</param>
    /// <param name="side">This side.</param>
    /// <param name="earlier">Gives an id's training entries, if they count too.</param>
    public IEnumerable<Newcomer> SolveEach(Observations? data, Side side, Func<string, History?>? earlier = null)
    {
        if (data is null)
            return _table!.Ids.Select(id => Solve(id, []));
        var (ids, others) = side == Side.Rows ? (data.Rows, data.Columns) : (data.Columns, data.Rows);
        var byColumn = side == Side.Rows ? null : Entry.All(data).ToLookup(cell => cell.Column);
        IEnumerable<(string, double, double)> Events(int index) => (byColumn?[index] ?? Entry.InRow(data, index))
            .Select(cell => (others[side == Side.Rows ? cell.Column : cell.Row], cell.Value, cell.Weight));
        return ids.Ids.Select((id, index) => Solve(id, Events(index), earlier?.Invoke(id)))
            .Concat((_table?.Ids ?? []).Where(id => ids.IndexOf(id) < 0).Select(id => Solve(id, [])));
    }

    /// <summary>Fits an id to some events, which follow its <paramref name="earlier"/> entries in training.</summary>
    public Newcomer Solve(
        string id, IEnumerable<(string Id, double Value, double Weight)> events, History? earlier = null)
    {
        Dictionary<int, (double Value, double Weight)> known =
            earlier?.Partners.Zip(earlier.Entries).ToDictionary() ?? [];
        int unknown = 0;
        foreach (var (partner, value, weight) in events)
        {
            if ((double.IsFinite(value) ? _loss.Refuse(value) : "values must be finite") is { } reason)
            {
                throw new InputException(FormattableString.Invariant(
                    $"The history gives {Wording.Quote(partner)} the value {value}: {reason}."));
            }
            int index = partners.Find(partner);
            if (index < 0)
                unknown++;
            else
                known[index] = (value + (_loss.CountsEveryCell ? known.GetValueOrDefault(index).Value : 0), weight);
        }

        var history = new History([.. known.Keys], [.. known.Values]);
        Array.Sort(history.Partners, history.Entries);
        return Solve(id, history, earlier) with { UnknownCount = unknown };
    }

    /// <summary>The same for a whole history by the partners' indices, which holds any earlier entries too.</summary>
    public Newcomer Solve(string id, History history, History? earlier = null)
    {
        FeatureRow? features = _table?.Rows.IndexOf(id) is >= 0 and int row ? new(Encoded!.Blocks, row) : null;
        IReadOnlyList<string> warnings = Encoded?.Warnings ?? [];
        int index = earlier is null ? -1 : own.IndexOf(id);
        if (history.Partners.Length == 0)
        {
            double[]? cold = features is { } given ? model.Bounded(Features.ColdMean(given))
                : index >= 0 ? Stored(index) : null;
            return new(id, cold is null ? null : new(cold, own.ColdVariances), history) { Warnings = warnings };
        }

        double[] mean = PriorMean(history.Partners, features);
        if (index >= 0 && features is null && Features.Blocks.Count > 0 && earlier!.Partners.Length > 0)
            AddOwnFeatures(mean, Stored(index), earlier);
        using RowProblem problem = Problem(history, mean);
        return new(id, Fit(problem, history.Partners, mean), history)
        {
            Warnings = warnings,
            Marginal = own.Side.Marginals?.Of(problem.Observed),
        };
    }

    private double[] Stored(int index) => [.. own.Vector(index), own.Bias(index)];

    /// <summary>
    /// A model does not keep its ids' features. But a trained id's point is stationary, so what its features add to
    /// the prior's mean is the gradient that is left without them, over the precision.
    /// </summary>
    private void AddOwnFeatures(double[] mean, double[] point, History trained)
    {
        using RowProblem problem = Problem(trained, PriorMean(trained.Partners, features: null));
        SetRidge(problem, trained.Partners, Curvatures(problem, point));
        double[] gradient = problem.Gradient(point, new double[_unknowns]);
        for (int k = 0; k < _unknowns; k++)
            mean[k] += Precision(k, trained.Partners.Length) is > 0 and var precision ? gradient[k] / precision : 0;
    }

    private RowProblem Problem(History history, double[] mean)
    {
        var problem = new RowProblem(_loss, model.Offset, partners, history, _unknowns)
        {
            Bounded = model.NonNegative ? model.Rank : 0,
        };
        for (int k = 0; k < _unknowns; k++)
            problem.Pull[k] = Precision(k, history.Partners.Length) * mean[k];
        return problem;
    }

    /// <summary>Starts from the prior's mean, and leaves the posterior's in its place.</summary>
    private Posterior Fit(RowProblem problem, int[] seen, double[] means)
    {
        double[] variances = new double[means.Length];
        double[] curvatures = Array.ConvertAll(problem.Observed, entry => entry.Weight);
        bool curves = !_loss.IsQuadratic && model.NoiseVariance is not null;
        for (int round = 0; _unknowns > 0 && round < (curves ? DampingRounds : 1); round++)
        {
            curvatures = curves ? Curvatures(problem, means) : curvatures;
            SetRidge(problem, seen, curvatures);
            double[] point = problem.Minimise();
            Span<double> last = means.AsSpan(0, _unknowns);
            Spans.Add(last, -1, point);
            bool isSettled = Spans.Norm(last) <= Settled * Spans.Norm(point);
            point.CopyTo(last);
            if (isSettled)
                break;
        }

        for (int k = 0; k < _unknowns && model.NoiseVariance is { } noise; k++)
        {
            double precision = problem.Ridge[k];
            for (int e = 0; e < seen.Length; e++)
                precision += curvatures[e] * problem[e][k] * problem[e][k];
            variances[k] = noise / precision;
        }
        return new(means, variances);
    }

    private static double[] Curvatures(RowProblem problem, double[] point) =>
        [.. Enumerable.Range(0, problem.Observed.Length).Select(entry => problem.At(entry, point).Curvature)];

    private double[] PriorMean(int[] seen, FeatureRow? features)
    {
        double[] mean = Features.Mean(model.Rank + 1, features);
        if (partners.Side.Prior.Features.Pattern is not { } pattern)
            return mean;
        int[] trained = Array.FindAll(seen, partner => partners.Counts[partner] > 0);
        foreach (int partner in trained)
            pattern.AddTo(mean, partner, 1 / Math.Sqrt(trained.Length));
        return mean;
    }

    private double Precision(int unknown, int entries) =>
        unknown < model.Rank ? Prior.Precision[unknown] * Prior.Scaling.Of(entries) : Prior.BiasPrecision;

    /// <summary>The prior's precision, and its damping, or else the partners' variances in its place.</summary>
    private void SetRidge(RowProblem problem, int[] seen, double[] curvatures)
    {
        Reals? variances = partners.Side.Prior.Variances;
        for (int k = 0; k < _unknowns; k++)
        {
            problem.Ridge[k] = Precision(k, seen.Length);
            for (int e = 0; k < model.Rank && e < seen.Length; e++)
                problem.Ridge[k] += curvatures[e] * (Prior.Damping?[k] ?? variances?[(seen[e] * model.Rank) + k] ?? 0);
        }
    }
}

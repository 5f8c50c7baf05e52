using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using MathNet.Numerics.LinearAlgebra;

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
    private EncodedFeatures? _encoded;

    // The unknowns are the factors and then the bias, whose partner is the constant 1.
    private readonly int _unknowns = model.Rank + (own.HasBiases ? 1 : 0);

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
        return new(model, own, partners) { _table = table, _encoded = encoder.Encode(table) };
    }

    /// <summary>Each of the observations' ids on this side, in order, and then those that have only features.</summary>
    public IEnumerable<Newcomer> SolveEach(Observations? data, Side side)
    {
        if (data is null)
            return _table!.Ids.Select(id => Solve(id, []));
        var (ids, others) = side == Side.Rows ? (data.Rows, data.Columns) : (data.Columns, data.Rows);
        var byColumn = side == Side.Rows ? null : Entry.All(data).ToLookup(cell => cell.Column);
        IEnumerable<(string, double, double)> History(int index) => (byColumn?[index] ?? Entry.InRow(data, index))
            .Select(cell => (others[side == Side.Rows ? cell.Column : cell.Row], cell.Value, cell.Weight));
        return ids.Ids.Select((id, index) => Solve(id, History(index)))
            .Concat((_table?.Ids ?? []).Where(id => ids.IndexOf(id) < 0).Select(id => Solve(id, [])));
    }

    public Newcomer Solve(string id, IEnumerable<(string Id, double Value, double Weight)> history)
    {
        var known = new SortedDictionary<int, (double Value, double Weight)>();
        int unknown = 0;
        foreach (var (partner, value, weight) in history)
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

        int[] seen = [.. known.Keys];
        var entries = new History(seen, [.. known.Values]);
        FeatureRow? features = _table?.Rows.IndexOf(id) is >= 0 and int row ? new(_encoded!.Blocks, row) : null;
        (double, double)[] observed = [.. known.Values.Select(entry => _loss.Encode(entry.Value, entry.Weight))];
        return new(id, seen.Length > 0 ? Fit(seen, observed, features) : Cold(features), entries)
        {
            UnknownCount = unknown,
            Warnings = _encoded?.Warnings ?? [],
            Marginal = seen.Length > 0 ? own.Side.Marginals?.Of(observed) : null,
        };
    }

    private Posterior? Cold(FeatureRow? features) =>
        features is { } row ? new(Features.ColdMean(row), own.ColdVariances) : null;

    private Posterior Fit(int[] seen, (double Target, double Weight)[] observed, FeatureRow? features)
    {
        int rank = model.Rank;
        double[] means = PriorMean(seen, features), variances = new double[rank + 1];
        if (_unknowns == 0)
            return new(means, variances);
        Matrix<double> design = Design(seen);
        Vector<double> offsets = Offsets(seen), precision = Precision(seen);
        Vector<double> point = CreateVector.Dense(means[.._unknowns]), pull = precision.PointwiseMultiply(point);
        Vector<double> ridge = precision, curvatures = Vector<double>.Build.Dense(seen.Length, e => observed[e].Weight);
        bool curves = !_loss.IsQuadratic && model.NoiseVariance is not null;
        for (int round = 0; round < (curves ? DampingRounds : 1); round++)
        {
            if (curves)
                curvatures = (offsets + (design * point)).MapIndexed(Curvature, Zeros.Include);
            ridge = precision + Damping(seen, curvatures);
            Vector<double> last = point;
            point = CreateVector.Dense(
                new RowProblem(_loss, design, offsets, observed, Penalty(ridge), pull).Minimise());
            if ((point - last).L2Norm() <= Settled * point.L2Norm())
                break;
        }

        point.AsArray().CopyTo(means, 0);
        if (model.NoiseVariance is { } noise)
            (noise / (ridge + (curvatures * design.PointwiseMultiply(design)))).AsArray().CopyTo(variances, 0);
        return new(means, variances);

        double Curvature(int e, double score) => _loss.At(score, observed[e].Target, observed[e].Weight).Curvature;
    }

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

    private Matrix<double> Design(int[] seen) => Matrix<double>.Build.Dense(seen.Length, _unknowns,
        (entry, k) => k < model.Rank ? partners.Side.Factors[(seen[entry] * model.Rank) + k] : 1);

    private Vector<double> Offsets(int[] seen) =>
        Vector<double>.Build.Dense(seen.Length, entry => model.Offset + partners.Bias(seen[entry]));

    private Vector<double> Precision(int[] seen) => Vector<double>.Build.Dense(
        _unknowns, k => k < model.Rank ? Prior.Precision[k] * Prior.Scaling.Of(seen.Length) : Prior.BiasPrecision);

    private Matrix<double> Penalty(Vector<double> ridge)
    {
        var penalty = Matrix<double>.Build.DenseOfDiagonalVector(ridge);
        if (_loss.CountsEveryCell)
            penalty.SetSubMatrix(0, 0, penalty.SubMatrix(0, model.Rank, 0, model.Rank) + partners.Gram);
        return penalty;
    }

    private Vector<double> Damping(int[] seen, Vector<double> curvatures) => Vector<double>.Build.Dense(_unknowns, k =>
    {
        double sum = 0;
        for (int entry = 0; k < model.Rank && entry < seen.Length; entry++)
            sum += curvatures[entry] * (partners.Side.Prior.Variances?[(seen[entry] * model.Rank) + k] ?? 0);
        return sum;
    });
}

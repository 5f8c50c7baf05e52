using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Order;
using GpuSaddle.Priors;

namespace GpuSaddle.Models;

/// <summary>
/// All that a model holds, in the units of the user's values. The score of a cell is Offset + b_i + c_j + u_i · v_j,
/// unless there is a <see cref="Blend"/> or an <see cref="Order"/>.
/// </summary>
/// <param name="Rank">The width of both factor matrices; it may be zero.</param>
/// <param name="Rows">The users' side.</param>
/// <param name="Columns">The items' side.</param>
/// <param name="Loss">The training loss.</param>
/// <param name="Offset">μ; zero in a model without biases.</param>
/// <param name="MeanScore">What stands for μ when an id is unknown: the score of the mean training target.</param>
/// <param name="Range">The least and greatest training value, where predictions are clipped to them.</param>
/// <param name="Seen">The training cells, unless the user left them out.</param>
internal sealed record ModelParts(
    int Rank, ModelSide Rows, ModelSide Columns, LossFunction Loss, double Offset, double MeanScore,
    (double Min, double Max)? Range, SparsePattern? Seen)
{
    /// <summary>The noise variance σ² that a learned ridge ended with; null under a fixed ridge.</summary>
    public double? NoiseVariance { get; init; }

    /// <summary>The item neighbours of a model of clicks; null when the factors are the whole model.</summary>
    public Blend? Blend { get; init; }

    /// <summary>What a model of clicks holds of their order; null unless it uses that.</summary>
    public OrderParts? Order { get; init; }

    public bool HasOnlyFactors => Blend is null && Order is null;

    /// <summary>Counts the entries that the model was fitted to.</summary>
    public long CountEntries() => Columns.Counts.Sum(count => (long)count);

    /// <summary>The values of the <see cref="Seen"/> cells; null without them, and in a file of release 1.0.</summary>
    public SeenValues? SeenValues { get; init; }

    /// <summary>Whether every factor is kept at or above zero.</summary>
    public bool NonNegative { get; init; }

    /// <summary>What the model is judged against; null in a file of release 1.0.</summary>
    public Baseline? Baseline { get; init; }

    /// <summary>Why the fit ended; null in a file of release 1.0.</summary>
    public FitStatus? Status { get; init; }

    /// <summary>The header's names for the columns that the fit read, the row's first; null without a header.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <summary>What multiplies the factors' dot product in a score.</summary>
    public double FactorShare => 1 - (Blend?.Share ?? 0);

    /// <summary>What to tell whoever uses a model whose fit did not run to its end; otherwise null.</summary>
    public string? StatusWarning => Status switch
    {
        FitStatus.Cancelled => Unfinished("was interrupted", "let it finish"),
        FitStatus.PassLimit => Unfinished("stopped at the pass limit", "allow more passes"),
        FitStatus.TimeLimit => Unfinished("stopped at the time limit", "allow more time"),
        FitStatus.DeviceFailed => Unfinished("was cut short when its device failed", "use another device"),
        _ => null,
    };

    public ModelSide Of(Side side) => side == Side.Rows ? Rows : Columns;

    /// <summary>The training cells, or an error that ends with what cannot be done without them.</summary>
    public SparsePattern RequireSeen(string consequence) => Seen ?? throw new InputException(
        $"The model was fitted without its seen items ({Setting.Fit("KeepSeenItems", false)}), so {consequence}.");

    /// <summary>The model of all the team's rows in its first process, and null in the others.</summary>
    public ModelParts? Join(Team team)
    {
        if (team.Size == 1)
            return this;
        ModelParts whole = this with
        {
            Rows = Rows.Join(team),
            Seen = Seen is null ? null : team.Join(Seen),
            Blend = Blend?.SeenWeights is { } own ? Blend with { SeenWeights = team.Gather<float>(own) } : Blend,
            Baseline = Baseline?.Join(team),
        };
        return team.Index == 0 ? whole : null;
    }

    private static string Unfinished(string cause, string remedy) =>
        $"The model's fit {cause}, so its answers may be poor. Fit it again and {remedy}.";
}

/// <summary>One side of a model.</summary>
/// <param name="Ids">The side's ids.</param>
/// <param name="Factors">Ids × rank, row-major, without padding, in the precision of the fit.</param>
/// <param name="Biases">One for each id, in the same precision; null in a model without biases.</param>
/// <param name="Counts">How many training entries each id has.</param>
/// <param name="Prior">The prior that held this side in the last stage of training.</param>
internal sealed record ModelSide(IdMap Ids, Reals Factors, Reals? Biases, int[] Counts, SidePrior Prior)
{
    /// <summary>Which ids have no entries, and stand in the model by their features; null when none do.</summary>
    public bool[]? IsCold { get; init; }

    /// <summary>Null where an id's bias says what it has on average.</summary>
    public Marginals? Marginals { get; init; }

    /// <summary>Fills a vector as long as the rank with one id's factors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyFactors(int index, Span<double> vector)
    {
        if (Factors.Singles is null)
        {
            Factors.Doubles.AsSpan(index * vector.Length, vector.Length).CopyTo(vector);
            return;
        }
        ReadOnlySpan<float> singles = Factors.Singles.AsSpan(index * vector.Length, vector.Length);
        for (int k = 0; k < vector.Length; k++)
            vector[k] = singles[k];
    }

    /// <summary>The side of all the team's rows, in its first process.</summary>
    public ModelSide Join(Team team) => this with
    {
        Ids = team.Join(Ids),
        Factors = team.Join(Factors)!,
        Biases = team.Join(Biases),
        Counts = team.Gather<int>(Counts),
        Prior = Prior.Join(team),
        Marginals = Marginals is null ? null : Marginals with { Means = team.Gather<double>(Marginals.Means) },
    };
}

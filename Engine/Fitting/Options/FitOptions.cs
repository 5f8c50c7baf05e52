using System.Text.Json.Serialization;

namespace GpuSaddle;

/// <summary>How to fit. The defaults need no tuning; every option is checked before any work starts.</summary>
[JsonConverter(typeof(OptionsJsonConverter<FitOptions>))]
public sealed partial record FitOptions
{
    private readonly int? _rank;

    /// <summary>
    /// The most components to use. Null means 32, or the rank of the start that is given; with <see cref="AutoRank"/>
    /// it means 128 where the rank is pruned or validated, and otherwise as many as help.
    /// </summary>
    public int? Rank { get => _rank ?? InitialFactors?.Factors.Rank; init => _rank = value; }

    /// <summary>
    /// Lets the data choose the rank: a learned ridge prunes it, implicit feedback validates it beside its other
    /// settings, and under any other ridge it grows.
    /// </summary>
    public bool AutoRank { get; init; }

    /// <summary>λ in the ridge (λ/2)(‖U‖² + ‖V‖²). Null learns the ridge, or picks λ on a validation slice.</summary>
    public double? Lambda { get; init; }

    /// <summary>The ridge on the biases beside a given <see cref="Lambda"/>. Null estimates it from the data.</summary>
    public double? BiasLambda { get; init; }

    /// <summary>Noise-free recovery: no biases, a ridge that ends at zero, double precision and no clipping.</summary>
    public bool Exact { get; init; }

    /// <summary>
    /// Whether to fit a mean and a bias for each row and column. Null means yes, except under implicit feedback, exact
    /// recovery and the reference method, which have none.
    /// </summary>
    public bool? Biases { get; init; }

    /// <summary>Keeps every factor at or above zero. The biases stay free.</summary>
    public bool NonNegative { get; init; }

    /// <summary>The step rule.</summary>
    public Method Method { get; init; }

    /// <summary>The loss on each observed cell.</summary>
    public Loss Loss { get; init; }

    /// <summary>
    /// The error at which Huber's loss turns linear. Null follows the noise as it is learned; beside a
    /// single λ it means the values' standard deviation.
    /// </summary>
    public double? HuberDelta { get; init; }

    /// <summary>
    /// α in implicit feedback's confidence 1 + α ln(1 + count). Null chooses it on a validation slice, or means 2
    /// beside a <see cref="Lambda"/> that is not scaled by the confidence.
    /// </summary>
    public double? Confidence { get; init; }

    /// <summary>Solves tightly and earns the strongest certificate that holds.</summary>
    public bool Certify { get; init; }

    /// <summary>How the least eigenvalue of the Hessian is found.</summary>
    public Oracle Oracle { get; init; }

    /// <summary>ρ: the most that the chance of a wrong Lanczos certificate may be.</summary>
    public double FailureProbability { get; init; } = 0.01;

    /// <summary>The starting point, unless there is a <see cref="WarmStart"/>.</summary>
    public Initialization Initialization { get; init; }

    /// <summary>A U and V of your own to start from.</summary>
    public InitialFactors? InitialFactors { get; init; }

    /// <summary>
    /// The paper's η, between 0 and 1: the share of the predicted decrease that a step needs. Null means 1e-4.
    /// </summary>
    public double? Eta { get; init; }

    /// <summary>The paper's θ, between 0 and 1: what a line search shortens its step by. Null means ½.</summary>
    public double? Theta { get; init; }

    /// <summary>γ₀, an upper bound on the solution's least singular value. Null estimates it from the data.</summary>
    public double? InitialGamma { get; init; }

    /// <summary>Where the fit runs.</summary>
    public ComputeDevice Device { get; init; } = ComputeDevice.Auto;

    /// <summary>Null means single, or double for λ = 0, exact recovery, certifying and the other methods.</summary>
    public Precision? Precision { get; init; }

    /// <summary>Threads on the CPU. Null means one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>The same data, options and seed give the same bits, on any number of threads.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>
    /// The fit may stop once ‖∇G‖ is at most this times ‖∇G‖'s natural scale. Under the reference method it is the
    /// paper's ε_g and ε_H themselves, and under exact recovery the relative residual on the samples. Null picks one
    /// that suits the other options.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>The most passes over the data. Null picks a limit that an ordinary fit does not reach.</summary>
    public int? MaxPasses { get; init; }

    /// <summary>The fit stops after this long and returns what it has.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>An earlier model to start from, matched by id.</summary>
    public Model? WarmStart { get; init; }

    /// <summary>A file that receives the state of the fit from time to time, and when it is stopped.</summary>
    public string? Checkpoint { get; init; }

    /// <summary>The least time between two checkpoints. Null means 30 seconds.</summary>
    public TimeSpan? CheckpointInterval { get; init; }

    /// <summary>Continues from <see cref="Checkpoint"/> if that file exists.</summary>
    public bool Resume { get; init; }

    /// <summary>Whether the model keeps each row's training columns, to leave them out of recommendations.</summary>
    public bool KeepSeenItems { get; init; } = true;

    // The framework's binder reads each property and sets it again, in order, so this follows those it depends on.
    /// <summary>
    /// How <see cref="Lambda"/> grows with the number of entries in a row or column. Unless it is set, it is constant,
    /// or goes by the confidence where implicit feedback chooses λ, and by √n where λ is chosen for non-negative
    /// factors.
    /// </summary>
    public RidgeScaling RidgeScaling
    {
        get => GivenRidgeScaling ?? this switch
        {
            { Lambda: null, IsForClicks: true } => RidgeScaling.Confidence,
            { Lambda: null, NonNegative: true, Loss: not Loss.Squared } => RidgeScaling.SqrtCount,
            _ => RidgeScaling.Constant,
        };
        init => GivenRidgeScaling = value;
    }
}

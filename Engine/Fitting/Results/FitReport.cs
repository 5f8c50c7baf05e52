using GpuSaddle.Input;
using GpuSaddle.Serving;

namespace GpuSaddle;

/// <summary>What a fit did and what it established, in the units of the data.</summary>
public sealed record FitReport
{
    /// <summary>Why the fit ended.</summary>
    public FitStatus Status { get; init; }

    /// <summary>The device that ran it, such as "cpu" or "cuda:0".</summary>
    public string Device { get; init; } = "";

    /// <summary>The precision that it ended in.</summary>
    public Precision Precision { get; init; }

    /// <summary>The number of rows.</summary>
    public int Rows { get; init; }

    /// <summary>The number of columns.</summary>
    public int Columns { get; init; }

    /// <summary>The number of observed cells, or of measurements.</summary>
    public long Entries { get; init; }

    /// <summary>The rank of the model returned.</summary>
    public int Rank { get; init; }

    /// <summary>The λ that was given or chosen; null when the ridge was learned.</summary>
    public double? Lambda { get; init; }

    /// <summary>
    /// For a model of clicks, options that name its rank, confidence, ridge and blend. A fit that is given them
    /// minimises the same objective without a search. Null where the fit had no such settings to choose.
    /// </summary>
    public FitOptions? Settings { get; init; }

    /// <summary>What was made of each column of the feature tables, the users' first.</summary>
    public IReadOnlyList<FeatureUse> Features { get; init; } = [];

    /// <summary>Whether the pattern of the entries shapes the prior's mean, on either side.</summary>
    public bool UsesPattern { get; init; }

    /// <summary>G at the model returned.</summary>
    public double Objective { get; init; }

    /// <summary>‖∇G‖ at the model returned.</summary>
    public double GradientNorm { get; init; }

    /// <summary>Sweeps over the data, other than Hessian products.</summary>
    public int Passes { get; init; }

    /// <summary>Hessian-vector products.</summary>
    public int HessianProducts { get; init; }

    /// <summary>The steps taken, by kind.</summary>
    public StepCounts Steps { get; init; } = new();

    /// <summary>What is proved about the model.</summary>
    public Certificate Certificate { get; init; } = new();

    /// <summary>The time from loaded observations to the finished model.</summary>
    public TimeSpan Elapsed { get; init; }

    /// <summary>How that time divides among the phases. One that the fit did not have took zero.</summary>
    public IReadOnlyDictionary<FitPhase, TimeSpan> Phases { get; init; } = new Dictionary<FitPhase, TimeSpan>();

    /// <summary>The most bytes of the machine's memory that this process has held, up to the end of the fit.</summary>
    public long PeakMemory { get; init; }

    /// <summary>What <see cref="PeakMemory"/> was expected to be at most, from the data and the rank.</summary>
    public long EstimatedMemory { get; init; }

    /// <summary>One record for each iteration. The first is the start, and the last is the model returned.</summary>
    public IReadOnlyList<Iteration> History { get; init; } = [];

    /// <summary>Things the user should know, such as a lowered rank or a device that was passed over.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

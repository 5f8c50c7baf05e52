namespace GpuSaddle;

/// <summary>What a fit did and what it established, in the units of the data.</summary>
public sealed record FitReport
{
    internal FitReport()
    {
    }

    /// <summary>Why the fit ended.</summary>
    public FitStatus Status { get; internal init; }

    /// <summary>The device that ran it, such as "cpu" or "cuda:0".</summary>
    public string Device { get; internal init; } = "";

    /// <summary>The precision that it ended in.</summary>
    public Precision Precision { get; internal init; }

    /// <summary>The number of rows.</summary>
    public int Rows { get; internal init; }

    /// <summary>The number of columns.</summary>
    public int Columns { get; internal init; }

    /// <summary>The number of observed cells, or of measurements.</summary>
    public long Entries { get; internal init; }

    /// <summary>The rank of the model returned.</summary>
    public int Rank { get; internal init; }

    /// <summary>The λ that was given or chosen; null when the ridge was learned.</summary>
    public double? Lambda { get; internal init; }

    /// <summary>
    /// For a model of clicks, options that name its rank, confidence, ridge and blend. A fit that is given them
    /// minimises the same objective without a search. Null where the fit had no such settings to choose.
    /// </summary>
    public FitOptions? Settings { get; internal init; }

    /// <summary>G at the model returned.</summary>
    public double Objective { get; internal init; }

    /// <summary>‖∇G‖ at the model returned.</summary>
    public double GradientNorm { get; internal init; }

    /// <summary>Sweeps over the data, other than Hessian products.</summary>
    public int Passes { get; internal init; }

    /// <summary>Hessian-vector products.</summary>
    public int HessianProducts { get; internal init; }

    /// <summary>The steps taken, by kind.</summary>
    public StepCounts Steps { get; internal init; } = new();

    /// <summary>What is proved about the model.</summary>
    public Certificate Certificate { get; internal init; } = new();

    /// <summary>The time from loaded observations to the finished model.</summary>
    public TimeSpan Elapsed { get; internal init; }

    /// <summary>One record for each iteration. The first is the start, and the last is the model returned.</summary>
    public IReadOnlyList<Iteration> History { get; internal init; } = [];

    /// <summary>Things the user should know, such as a lowered rank or a device that was passed over.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}

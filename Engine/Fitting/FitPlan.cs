using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Checked options, with every default filled in.</summary>
internal sealed class FitPlan
{
    public const int DefaultRank = 32;

    public FitPlan(FitOptions options)
    {
        Options = options;
        CheckRanges(options);
        CheckCombinations(options);
    }

    public FitOptions Options { get; }

    public bool IsReference => Options.Method == Method.Reference;

    /// <summary>True when the fit ends on the paper's own objective: no biases and no ridge.</summary>
    public bool IsNoiseFree => IsReference || Options.Exact;

    /// <summary>True when the ridge is learned within the fit, which takes the squared loss.</summary>
    public bool LearnsRidge => Options is { Lambda: null, Loss: Loss.Squared } && !IsNoiseFree;

    /// <summary>True when λ is chosen on a validation slice.</summary>
    public bool ValidatesRidge => Options.Lambda is null && !LearnsRidge && !IsNoiseFree;

    /// <summary>The size of the data, once it is known.</summary>
    public long Entries { get; set; }

    public bool Biases => Options.Biases ?? !(IsNoiseFree || Options.Loss == Loss.Implicit);

    public Precision Precision => Options.Precision ?? (IsNoiseFree || Options.Certify ? Precision.Double : Precision.Single);

    public int Threads => Options.Threads ?? Environment.ProcessorCount;

    public int MaxPasses => Options.MaxPasses ?? (IsReference ? 2_000_000 : Options.Exact || Options.Certify ? 50_000 : 5_000);

    public double Tolerance => Options.Tolerance
        ?? (Options.Exact ? 1e-12 : IsReference ? 1e-6 : Options.Certify ? TightTolerance : UsualTolerance);

    public LossFunction LossFunction =>
        LossFunction.For(Options.Loss, Options.Loss == Loss.Implicit ? Options.Confidence ?? 2 : Options.HuberDelta ?? 0);

    /// <summary>
    /// A gradient that is a few hundredths of its sampling noise no longer matters to predictions. Small data is cheap,
    /// and a given λ names one objective, so those are solved more closely.
    /// </summary>
    private double UsualTolerance => Math.Clamp(Entries / 2e7, 1e-3, Options.Lambda is null ? 5e-2 : 5e-3);

    /// <summary>A learned ridge barely tells rotations of W apart, so the last digits are slow on large data.</summary>
    private double TightTolerance => LearnsRidge ? Math.Clamp(Entries / 5e9, 1e-7, 1e-3) : 1e-7;

    /// <summary>One of the fit's independent random streams.</summary>
    public ulong Seed(int stream) => Kernels.Gaussian.Hash((ulong)Options.Seed, stream);

    private static void CheckRanges(FitOptions o)
    {
        Require(o.Rank is null or (>= 1 and <= Limits.Rank), $"The rank must lie between 1 and {Limits.Rank}.");
        Require(o.Lambda is null or (>= 0 and <= 1e30), "Lambda must lie between 0 and 1e30.");
        Require(o.BiasLambda is null or (>= 0 and <= 1e30), "The bias lambda must lie between 0 and 1e30.");
        Require(o.Confidence is null or (>= 0 and <= 1e9), "The confidence must lie between 0 and 1e9.");
        Require(IsPositive(o.HuberDelta), "Huber's delta must be a finite number above zero.");
        Require(IsPositive(o.InitialGamma), "Gamma must be a finite number above zero.");
        Require(IsPositive(o.Tolerance), "The tolerance must be a finite number above zero.");
        Require(o.FailureProbability is >= 1e-100 and < 1, "The failure probability must lie between 1e-100 and 1.");
        Require(o.Threads is null or (>= 1 and <= 1024), "The number of threads must lie between 1 and 1024.");
        Require(o.MaxPasses is null or >= 1, "The limit on passes must be at least 1.");
        Require(!(o.TimeLimit <= TimeSpan.Zero), "The time limit must be above zero.");
        Require(!(o.CheckpointInterval < TimeSpan.Zero), "The checkpoint interval cannot be negative.");
        Require(o.Device is not null, "The device cannot be null. Use ComputeDevice.Auto to let the fit choose.");
        Require(Enum.IsDefined(o.Method) && Enum.IsDefined(o.Loss) && Enum.IsDefined(o.Oracle)
            && Enum.IsDefined(o.RidgeScaling) && Enum.IsDefined(o.Initialization)
            && Enum.IsDefined(o.Precision ?? default), "An option holds a number that its enumeration does not define.");
    }

    private void CheckCombinations(FitOptions o)
    {
        string noiseFree = IsReference ? "The reference method" : "Exact recovery";
        Require(!(IsReference && o.Exact), "Exact recovery is a schedule of the fast method. Choose it or the reference method.");
        Require(!IsNoiseFree || o.Lambda is null, $"{noiseFree} ends without a ridge, so it cannot take a lambda.");
        Require(!IsNoiseFree || o.Biases is not true, $"{noiseFree} has no biases.");
        Require(!IsNoiseFree || o.Precision is not Precision.Single, $"{noiseFree} needs double precision.");
        Require(!IsReference || !o.AutoRank, "The reference method needs a fixed rank.");
        Require(o.Lambda is not 0 || !o.AutoRank, "Without a ridge a higher rank always fits better. Fix the rank, or raise lambda.");
        Require(!o.Exact || o.Loss == Loss.Squared, "Exact recovery needs the squared loss.");
        Require(o.Loss != Loss.Implicit || o.Biases is not true, "The implicit loss has no biases.");
        Require(o.HuberDelta is null || o.Loss == Loss.Huber, "Huber's delta goes only with the Huber loss.");
        Require(o.Confidence is null || o.Loss == Loss.Implicit, "The confidence goes only with the implicit loss.");
        Require(o.RidgeScaling == RidgeScaling.Constant || !(LearnsRidge || IsNoiseFree), "A ridge scaling needs a lambda to scale.");
        Require(o.BiasLambda is null || (o.Lambda is not null && Biases), "A bias lambda needs a lambda, and a model with biases.");
        Require(o.WarmStart is null || o.Initialization == Initialization.Random, "A warm start cannot also start from zero.");
        Require(o.WarmStart is null || o.WarmStart.Parts.Loss.Kind == o.Loss || (o.WarmStart.Parts.Loss.MeasuresError && LossFunction.MeasuresError),
            $"The model to start from was fitted with the {o.WarmStart?.Parts.Loss.Kind} loss, whose scores mean something else.");
        Require(o.Checkpoint is not null || !o.Resume, "Resuming needs a checkpoint file.");
        Require(o.Checkpoint is not null || o.CheckpointInterval is null, "A checkpoint interval needs a checkpoint file.");
    }

    private static bool IsPositive(double? value) => value is null or (> 0 and < double.PositiveInfinity);

    private static void Require(bool holds, string message)
    {
        if (!holds)
            throw new InputException(message);
    }
}

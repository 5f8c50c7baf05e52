using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Checked options, with every default filled in.</summary>
internal sealed class FitPlan
{
    public const int DefaultRank = 32;

    public FitPlan(FitOptions options)
    {
        Options = options;
        OptionChecks.Run(this);
    }

    /// <summary>The vectors that one workspace holds at once: a solve's, the ridge, and two for its schedule.</summary>
    public static int Vectors => LbfgsHistory.VectorsInSolve() + 3;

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

    public bool Biases => Options.Biases ?? !(IsNoiseFree || LossFunction.CountsEveryCell);

    /// <summary>A learned ridge starts as a fixed one that grows with √n.</summary>
    public RidgeScaling RidgeScaling => LearnsRidge ? RidgeScaling.SqrtCount : Options.RidgeScaling;

    public Precision Precision =>
        Options.Precision ?? (IsNoiseFree || Options.Certify ? Precision.Double : Precision.Single);

    public int Threads => Options.Threads ?? Environment.ProcessorCount;

    public int MaxPasses =>
        Options.MaxPasses ?? (IsReference ? 2_000_000 : Options.Exact || Options.Certify ? 50_000 : 5_000);

    public double Tolerance => Options.Tolerance
        ?? (Options.Exact ? 1e-12 : IsReference ? 1e-6 : Options.Certify ? TightTolerance : UsualTolerance);

    public LossFunction LossFunction => LossFunction.For(Options.Loss, Options.Confidence ?? Options.HuberDelta);

    /// <summary>
    /// A gradient that is a few hundredths of its sampling noise no longer matters to predictions. Small data is cheap,
    /// and a given λ names one objective, so those are solved more closely.
    /// </summary>
    private double UsualTolerance => Math.Clamp(Entries / 2e7, 1e-3, Options.Lambda is null ? 5e-2 : 5e-3);

    /// <summary>A learned ridge barely tells rotations of W apart, so the last digits are slow on large data.</summary>
    private double TightTolerance => LearnsRidge ? Math.Clamp(Entries / 5e9, 1e-7, 1e-3) : 1e-7;

    /// <summary>One of the fit's independent random streams.</summary>
    public ulong Seed(int stream) => Kernels.Gaussian.Hash((ulong)Options.Seed, stream);
}

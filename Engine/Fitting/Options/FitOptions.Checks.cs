using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle;

// Refuses options that are out of range, or that would be ignored beside the others.
public sealed partial record FitOptions
{
    /// <summary>Checks the options, as a fit does, without needing any data.</summary>
    /// <exception cref="InputException">An option is out of range, or two cannot go together.</exception>
    public void Validate()
    {
        CheckRanges();
        CheckClicks();
        CheckOrder();
        CheckCombinations();
        CheckSteps();
        CheckStart();
    }

    private void CheckRanges()
    {
        Require(Rank is null or (>= 1 and <= Limits.Rank), $"The rank must lie between 1 and {Limits.Rank}.");
        Require(Lambda is null or (>= 0 and <= 1e30), "Lambda must lie between 0 and 1e30.");
        Require(BiasLambda is null or (>= 0 and <= 1e30), "The bias lambda must lie between 0 and 1e30.");
        Require(Confidence is null or (>= 0 and <= MostConfidence), "The confidence must lie between 0 and 1e9.");
        Require(IsPositive(HuberDelta), "Huber's delta must be a finite number above zero.");
        Require(IsPositive(InitialGamma), "Gamma must be a finite number above zero.");
        Require(IsPositive(Tolerance), "The tolerance must be a finite number above zero.");
        Require(Eta is null or (> 0 and < 1), "Eta must lie between 0 and 1, and be neither.");
        Require(Theta is null or (> 0 and < 1), "Theta must lie between 0 and 1, and be neither.");
        Require(FailureProbability is >= 1e-100 and < 1, "The failure probability must lie between 1e-100 and 1.");
        Require(Threads is null or (>= 1 and <= 1024), "The number of threads must lie between 1 and 1024.");
        Require(MaxPasses is null or >= 1, "The limit on passes must be at least 1.");
        Require(!(TimeLimit <= TimeSpan.Zero), "The time limit must be above zero.");
        Require(!(CheckpointInterval < TimeSpan.Zero), "The checkpoint interval cannot be negative.");
        Require(Device is not null, "The device cannot be null. Use ComputeDevice.Auto to let the fit choose.");
        bool defined = Enum.IsDefined(Method) && Enum.IsDefined(Loss) && Enum.IsDefined(Oracle)
            && Enum.IsDefined(RidgeScaling) && Enum.IsDefined(Initialization)
            && Enum.IsDefined(Precision ?? default);
        Require(defined, "An option holds a number that its enumeration does not define.");
    }

    private void CheckCombinations()
    {
        string noiseFree = IsReference ? "The reference method" : "Exact recovery";
        Require(!(IsReference && Exact),
            "Exact recovery is a schedule of the fast method. Choose it or the reference method.");
        Require(!IsNoiseFree || Lambda is null or 0,
            $"{noiseFree} ends without a ridge, so it cannot take a lambda.");
        Require(!IsNoiseFree || Biases is not true, $"{noiseFree} has no biases.");
        Require(!IsNoiseFree || Precision is not GpuSaddle.Precision.Single, $"{noiseFree} needs double precision.");
        Require(!IsReference || !AutoRank, "The reference method needs a fixed rank.");
        Require(Lambda is not 0 || !AutoRank,
            "Without a ridge a higher rank always fits better. Fix the rank, or raise lambda.");
        Require(!Exact || Loss == Loss.Squared, "Exact recovery needs the squared loss.");
        Require(!LossFunction.CountsEveryCell || Biases is not true, "The implicit loss has no biases.");
        Require(HuberDelta is null || Loss == Loss.Huber, "Huber's delta goes only with the Huber loss.");
        Require(Confidence is null || Loss == Loss.Implicit, "The confidence goes only with the implicit loss.");
        Require(RidgeScaling == RidgeScaling.Constant || !(LearnsPrior || IsNoiseFree),
            "A ridge scaling needs a lambda to scale.");
        Require(BiasLambda is null || (Lambda is not null && HasBiases),
            "A bias lambda needs a lambda, and a model with biases.");
    }

    private void CheckSteps()
    {
        Require(Method != Method.GaussNewton || (Loss == Loss.Squared && (Exact || (Lambda is not null && !AutoRank))),
            "Gauss-Newton steps need the squared loss, and either exact recovery or a given lambda and a fixed rank.");
        if (!NonNegative)
            return;
        Require(Method == Method.Fast && !Exact,
            "Non-negative factors need the fast method without exact recovery: the other steps turn the factors.");
        Require(Oracle == Oracle.Lanczos, "Non-negative factors have no certificate of curvature, and so no oracle.");
        Require(Initialization == Initialization.Random,
            "Non-negative factors cannot start from zero, which only a step along negative curvature leaves.");
        Require(!AutoRank || LearnsPrior,
            "Non-negative factors can have an automatic rank only where the ridge is learned. Fix the rank.");
    }

    private void CheckStart()
    {
        if (InitialFactors is { Factors.Rank: var rank })
        {
            Require(WarmStart is null && Initialization == Initialization.Random,
                "Initial factors are the start, so they go with neither a warm start nor a start from zero.");
            Require(!AutoRank && Rank == rank, $"The initial factors fix the rank at {rank}. Leave the rank out.");
            Require(!NonNegative || !InitialFactors.HasNegativeFactor,
                "The factors are to be non-negative, but the initial ones hold a number below zero.");
        }

        Require(WarmStart is null || Initialization == Initialization.Random,
            "A warm start cannot also start from zero.");
        LossFunction before = WarmStart?.Parts.Loss ?? LossFunction;
        Require(before.Kind == Loss || (before.MeasuresError && LossFunction.MeasuresError),
            $"The model to start from was fitted with the {before.Kind} loss, whose scores mean something else.");
        Require(Checkpoint is not null || !Resume, "Resuming needs a checkpoint file.");
        Require(Checkpoint is not null || CheckpointInterval is null,
            "A checkpoint interval needs a checkpoint file.");
    }

    private static bool IsPositive(double? value) => value is null or (> 0 and < double.PositiveInfinity);

    private static void Require(bool holds, string message)
    {
        if (!holds)
            throw new InputException(message);
    }
}

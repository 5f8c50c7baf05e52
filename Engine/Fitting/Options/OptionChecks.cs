using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Refuses options that are out of range, or that would be ignored beside the others.</summary>
internal static class OptionChecks
{
    public static void Run(FitPlan plan)
    {
        CheckRanges(plan.Options);
        CheckCombinations(plan, plan.Options);
        CheckStart(plan, plan.Options);
    }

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
        bool defined = Enum.IsDefined(o.Method) && Enum.IsDefined(o.Loss) && Enum.IsDefined(o.Oracle)
            && Enum.IsDefined(o.RidgeScaling) && Enum.IsDefined(o.Initialization)
            && Enum.IsDefined(o.Precision ?? default);
        Require(defined, "An option holds a number that its enumeration does not define.");
    }

    private static void CheckCombinations(FitPlan plan, FitOptions o)
    {
        string noiseFree = plan.IsReference ? "The reference method" : "Exact recovery";
        Require(!(plan.IsReference && o.Exact),
            "Exact recovery is a schedule of the fast method. Choose it or the reference method.");
        Require(!plan.IsNoiseFree || o.Lambda is null or 0,
            $"{noiseFree} ends without a ridge, so it cannot take a lambda.");
        Require(!plan.IsNoiseFree || o.Biases is not true, $"{noiseFree} has no biases.");
        Require(!plan.IsNoiseFree || o.Precision is not Precision.Single, $"{noiseFree} needs double precision.");
        Require(!plan.IsReference || !o.AutoRank, "The reference method needs a fixed rank.");
        Require(o.Lambda is not 0 || !o.AutoRank,
            "Without a ridge a higher rank always fits better. Fix the rank, or raise lambda.");
        Require(!o.Exact || o.Loss == Loss.Squared, "Exact recovery needs the squared loss.");
        Require(!plan.LossFunction.CountsEveryCell || o.Biases is not true, "The implicit loss has no biases.");
        Require(o.HuberDelta is null || o.Loss == Loss.Huber, "Huber's delta goes only with the Huber loss.");
        Require(o.Confidence is null || o.Loss == Loss.Implicit, "The confidence goes only with the implicit loss.");
        Require(o.RidgeScaling == RidgeScaling.Constant || !(plan.LearnsRidge || plan.IsNoiseFree),
            "A ridge scaling needs a lambda to scale.");
        Require(o.BiasLambda is null || (o.Lambda is not null && plan.Biases),
            "A bias lambda needs a lambda, and a model with biases.");
    }

    private static void CheckStart(FitPlan plan, FitOptions o)
    {
        Require(o.WarmStart is null || o.Initialization == Initialization.Random,
            "A warm start cannot also start from zero.");
        LossFunction before = o.WarmStart?.Parts.Loss ?? plan.LossFunction;
        Require(before.Kind == o.Loss || (before.MeasuresError && plan.LossFunction.MeasuresError),
            $"The model to start from was fitted with the {before.Kind} loss, whose scores mean something else.");
        Require(o.Checkpoint is not null || !o.Resume, "Resuming needs a checkpoint file.");
        Require(o.Checkpoint is not null || o.CheckpointInterval is null,
            "A checkpoint interval needs a checkpoint file.");
    }

    private static bool IsPositive(double? value) => value is null or (> 0 and < double.PositiveInfinity);

    private static void Require(bool holds, string message)
    {
        if (!holds)
            throw new InputException(message);
    }
}

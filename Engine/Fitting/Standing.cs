namespace GpuSaddle.Fitting;

/// <summary>Where a fit stands, whatever its device: what it starts from, and what a checkpoint holds.</summary>
/// <param name="Model">The point and the ridge; null before there is one.</param>
/// <param name="Lambda">The λ that was given or was tried last; null under a learned ridge.</param>
/// <param name="Stage">How far the choice of the ridge has come.</param>
/// <param name="StepsInStage">The steps taken since the ridge last changed.</param>
internal sealed record Standing(
    Model? Model, double? Lambda = null, LearningStage Stage = default, int StepsInStage = 0);

/// <summary>How far the choice of the ridge has come.</summary>
/// <param name="Updates">How many times the ridge has been learned; or the λs tried from the best one on.</param>
/// <param name="IsLast">Whether the ridge is now held fixed to the end.</param>
/// <param name="Loss">The loss when the ridge was last learned; or the best λ's on the validation slice.</param>
internal readonly record struct LearningStage(int Updates, bool IsLast, double Loss)
{
    public static LearningStage Last => new(0, IsLast: true, 0);
}

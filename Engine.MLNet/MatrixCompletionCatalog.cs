using GpuSaddle;
using GpuSaddle.MLNet;

// ML.NET's own trainers appear on MLContext through this namespace, so a caller needs no further using.
namespace Microsoft.ML;

/// <summary>Adds GpuSaddle to <see cref="MLContext"/>.</summary>
public static class MatrixCompletionCatalog
{
    /// <summary>A trainer that takes the place of <c>Recommendation().Trainers.MatrixFactorization</c>.</summary>
    /// <param name="context">The ML.NET context.</param>
    /// <param name="labelColumnName">The ratings or counts: a number or a boolean. Null for clicks.</param>
    /// <param name="userColumnName">The users: keys, text or numbers.</param>
    /// <param name="itemColumnName">The items: keys, text or numbers.</param>
    /// <param name="options">How to fit. The defaults need no tuning. The default seed is the context's.</param>
    /// <param name="weightColumnName">A weight for each row; null means that all are one.</param>
    public static MatrixCompletionTrainer MatrixCompletion(
        this MLContext context, string? labelColumnName, string userColumnName, string itemColumnName,
        FitOptions? options = null, string? weightColumnName = null) =>
        new(context, labelColumnName, userColumnName, itemColumnName, weightColumnName, options ?? new FitOptions());

    /// <summary>The GpuSaddle model in a fitted or loaded pipeline, for top lists, neighbours and fold-in.</summary>
    /// <exception cref="InputException">The pipeline holds no such model.</exception>
    public static GpuSaddle.Model GetMatrixCompletionModel(this MLContext context, ITransformer pipeline) =>
        Scoring.FindModel(context, pipeline)
            ?? throw new InputException("The pipeline has no step that was fitted by the MatrixCompletion trainer.");
}

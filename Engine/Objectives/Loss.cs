namespace GpuSaddle;

/// <summary>How a prediction is scored against an observed value.</summary>
public enum Loss
{
    /// <summary>Ratings and measurements: half the squared error.</summary>
    Squared,

    /// <summary>Clicks and play counts: an unobserved cell is a weak zero, and a negative value a dislike.</summary>
    Implicit,

    /// <summary>Likes (1) and dislikes (0 or −1). Predictions are probabilities.</summary>
    Logistic,

    /// <summary>Counts. Predictions are rates.</summary>
    Poisson,

    /// <summary>Ratings with outliers: squared for small errors and linear for large ones.</summary>
    Huber,
}

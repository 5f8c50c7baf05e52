namespace GpuSaddle.Neighbours;

/// <summary>
/// Neighbours by a two-step walk, from an item through its users to their other items. With X the clicks, and n_i and
/// m_j its row and column sums, S_jl = m_j^−SourcePower · m_l^−TargetPower · Σ_i X_ij X_il n_i^−UserPower, l ≠ j.
/// </summary>
/// <param name="Neighbours">How many of the greatest S_jl each item j keeps.</param>
/// <param name="SourcePower">How much less a popular item says about its user.</param>
/// <param name="UserPower">How much less a busy user says about two items.</param>
/// <param name="TargetPower">How far popular items are held back.</param>
internal sealed record Walk(int Neighbours, double SourcePower, double UserPower, double TargetPower)
{
    /// <summary>What a sum of clicks counts for under one of the powers.</summary>
    public static double Discount(double clicks, double power) => clicks > 0 ? Math.Pow(clicks, -power) : 0;
}

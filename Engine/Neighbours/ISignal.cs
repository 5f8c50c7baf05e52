namespace GpuSaddle.Neighbours;

/// <summary>
/// One term of a query's scores: what its history adds to a few candidates. No term may be negative,
/// because a list rules out the other candidates by their factors alone.
/// </summary>
internal interface ISignal
{
    /// <summary>The term of one candidate, with the bits that <see cref="AddTo"/> gives it.</summary>
    double Of(int candidate) => Contributions(candidate).Sum(contribution => contribution.Score);

    /// <summary>Adds all the terms to a sum over the candidates.</summary>
    void AddTo(SparseSum sum);

    /// <summary>Splits a candidate's term among the items of the history that give it.</summary>
    IEnumerable<(int Item, double Score)> Contributions(int candidate);
}

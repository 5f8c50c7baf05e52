namespace GpuSaddle.Neighbours;

/// <summary>What one query adds to the scores of a few candidates, beside its factors. None is negative.</summary>
internal interface ISparseScores
{
    /// <summary>The addition for one candidate.</summary>
    double Of(int candidate);

    /// <summary>Adds them all to a sum over the candidates.</summary>
    void AddTo(SparseSum sum);
}

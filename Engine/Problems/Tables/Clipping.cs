namespace GpuSaddle.Problems;

/// <summary>Chooses the ends of each column's range that its fills may not pass.</summary>
internal static class Clipping
{
    /// <summary>An end this many deviations from the mean is in a tail, and a gap may lie far beyond it.</summary>
    private const double Tail = 3;

    /// <summary>A gain is clear at this many standard errors.</summary>
    private const double Clear = 2;

    /// <summary>
    /// An end holds if many cells lie on it, or if it lessens the held-out error. Few cells of one column speak to
    /// that, so the table's mean gain is added to the column's own. An end in a tail also needs a clear gain on its
    /// side of the whole table.
    /// </summary>
    /// <param name="heldOut">The predictions to judge by.</param>
    /// <param name="folds">The ranges of the cells that each fold was fitted to.</param>
    /// <param name="whole">The ranges of all the cells.</param>
    public static (bool Below, bool Above)[] Choose(
        HeldOutCell[] heldOut, IReadOnlyList<ColumnSummary[]> folds, ColumnSummary[] whole)
    {
        double[] below = new double[whole.Length], above = new double[whole.Length];
        double belowSquares = 0, aboveSquares = 0;
        foreach (HeldOutCell cell in heldOut)
        {
            double clipped = folds[cell.Fold][cell.Column].Clamp(cell.Predicted, (true, true));
            double gain = Math.Pow(cell.Error, 2) - Math.Pow(clipped - cell.Truth, 2);
            (clipped > cell.Predicted ? below : above)[cell.Column] += gain;
            (clipped > cell.Predicted ? ref belowSquares : ref aboveSquares) += gain * gain;
        }

        double usual = (below.Average() + above.Average()) / 2;
        bool Holds(int j, double end, double[] gains, double squares) => gains[j] + usual > 0
            && (Math.Abs(end - whole[j].Mean) < Tail * whole[j].Deviation || gains.Sum() > Clear * Math.Sqrt(squares));
        return [.. whole.Select((range, j) => (
            range.Walls.Below || Holds(j, range.Low, below, belowSquares),
            range.Walls.Above || Holds(j, range.High, above, aboveSquares)))];
    }
}

namespace GpuSaddle.Problems;

/// <summary>Chooses the ends of each column's range that its fills may not pass.</summary>
internal static class Clipping
{
    /// <summary>
    /// An end holds if many cells lie on it, or if it lessens the held-out error. Few cells of one column speak to
    /// that, so the table's mean gain is added to the column's own.
    /// </summary>
    /// <param name="heldOut">The predictions to judge by.</param>
    /// <param name="folds">The ranges of the cells that each fold was fitted to.</param>
    /// <param name="whole">The ranges of all the cells.</param>
    public static (bool Below, bool Above)[] Choose(
        HeldOutCell[] heldOut, IReadOnlyList<ColumnSummary[]> folds, ColumnSummary[] whole)
    {
        double[] below = new double[whole.Length], above = new double[whole.Length];
        foreach (HeldOutCell cell in heldOut)
        {
            double clipped = folds[cell.Fold][cell.Column].Clamp(cell.Predicted, (true, true));
            double gain = Math.Pow(cell.Error, 2) - Math.Pow(clipped - cell.Truth, 2);
            (clipped > cell.Predicted ? below : above)[cell.Column] += gain;
        }

        double usual = (below.Average() + above.Average()) / 2;
        return [.. whole.Select((range, j) =>
            (range.Walls.Below || below[j] + usual > 0, range.Walls.Above || above[j] + usual > 0))];
    }
}

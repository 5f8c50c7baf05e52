using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>
/// What the training data predicts without factors: its mean, and for ratings a bias for each row and column. They are
/// fitted apart from the model, so they are a fair yardstick however its fit went.
/// </summary>
/// <param name="Mean">The mean target, by the entries' weights.</param>
/// <param name="RowBiases">One for each row; null unless the loss measures an error.</param>
/// <param name="ColumnBiases">The same for the columns.</param>
internal sealed record Baseline(double Mean, float[]? RowBiases = null, float[]? ColumnBiases = null)
{
    /// <summary>The columns that were clicked lately, the most popular first; null without times.</summary>
    public int[]? RecentColumns { get; init; }

    public bool HasBiases => RowBiases is not null;

    /// <summary>The prediction for a cell by its indices, where −1 is an unknown id.</summary>
    public double WithBiases(int row, int column) =>
        Mean + (row >= 0 ? RowBiases![row] : 0) + (column >= 0 ? ColumnBiases![column] : 0);

    /// <summary>The baseline of all the team's rows, in its first process.</summary>
    public Baseline Join(Team team) => HasBiases ? this with { RowBiases = team.Gather<float>(RowBiases) } : this;
}

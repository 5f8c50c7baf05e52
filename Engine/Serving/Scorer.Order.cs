using GpuSaddle.Kernels;

namespace GpuSaddle.Serving;

internal sealed partial class Scorer
{
    /// <summary>The items as users' queries score them.</summary>
    public FactorTable Listed => Columns;

    /// <summary>The query for a new user with these events.</summary>
    public Query QueryOf(Sequence events) => QueryOf(
        FoldIn(Side.Rows).Solve("", events.Items.ToArray().Select(item => (Columns.Ids[item], 1.0, 1.0))), Side.Rows);
}

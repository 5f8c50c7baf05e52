using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle;

/// <summary>The observed cells of a matrix, under their own row and column ids. Immutable.</summary>
public sealed partial class Observations
{
    internal Observations(IdMap rows, IdMap columns, SparsePattern pattern, Reals values, Reals? weights)
    {
        Rows = rows;
        Columns = columns;
        Pattern = pattern;
        Values = values;
        Weights = weights;
    }

    /// <summary>The number of observed cells.</summary>
    public int Count => Pattern.Entries;

    /// <summary>The row ids (users), in order of first appearance.</summary>
    public IReadOnlyList<string> RowIds => Rows.Ids;

    /// <summary>The column ids (items), in order of first appearance.</summary>
    public IReadOnlyList<string> ColumnIds => Columns.Ids;

    internal IdMap Rows { get; }

    internal IdMap Columns { get; }

    internal SparsePattern Pattern { get; }

    /// <summary>
    /// One finite number for each entry, in the pattern's order; single only where that loses nothing.
    /// </summary>
    internal Reals Values { get; }

    /// <summary>One finite weight, not negative, for each entry; null when all are one.</summary>
    internal Reals? Weights { get; }
}

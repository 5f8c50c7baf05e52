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

    /// <summary>A copy, for an initialiser to change.</summary>
    internal Observations(Observations other)
        : this(other.Rows, other.Columns, other.Pattern, other.Values, other.Weights)
    {
        (Source, HasValues, Superseded, Times) = (other.Source, other.HasValues, other.Superseded, other.Times);
        Threads = other.Threads;
    }

    /// <summary>The number of observed cells.</summary>
    public int Count => Pattern.Entries;

    /// <summary>The row ids (users), in order of first appearance.</summary>
    public IReadOnlyList<string> RowIds => Rows.Ids;

    /// <summary>The column ids (items), in order of first appearance.</summary>
    public IReadOnlyList<string> ColumnIds => Columns.Ids;

    /// <summary>How many threads make parts of these cells: as many as read them.</summary>
    internal int Threads { get; init; } = Environment.ProcessorCount;

    internal IdMap Rows { get; private init; }

    internal IdMap Columns { get; private init; }

    internal SparsePattern Pattern { get; private init; }

    /// <summary>
    /// One finite number for each entry, in the pattern's order; single only where that loses nothing.
    /// </summary>
    internal Reals Values { get; private init; }

    /// <summary>One finite weight, not negative, for each entry; null when all are one.</summary>
    internal Reals? Weights { get; private init; }
}

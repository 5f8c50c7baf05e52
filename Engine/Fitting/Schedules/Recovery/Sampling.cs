using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>What the samples' positions allow, whatever their values. A cell of weight zero is no sample.</summary>
internal sealed class Sampling
{
    private readonly Team _team;
    private readonly int[] _perRow;
    private readonly int[] _perColumn;
    private readonly long _rows;
    private readonly int _blocks;

    public Sampling(Observations data, Team team)
    {
        SparsePattern pattern = data.Pattern;
        (_team, _perRow, _perColumn) = (team, new int[pattern.Rows], new int[pattern.Columns]);
        for (int row = 0; row < pattern.Rows; row++)
        {
            for (int e = pattern.RowStarts[row]; e < pattern.RowStarts[row + 1]; e++)
            {
                int counts = data.Weights is null || data.Weights[e] > 0 ? 1 : 0;
                _perRow[row] += counts;
                _perColumn[pattern.ColumnIndices[e]] += counts;
            }
        }

        team.Sum<int>(_perColumn);
        (_rows, Samples) = ((long)team.Sum(pattern.Rows), _perColumn.Sum(count => (long)count));
        _blocks = CountBlocks(data);
    }

    public long Samples { get; }

    /// <summary>The greatest rank that a matrix of this shape can have.</summary>
    public int FullRank => (int)Math.Min(_rows, _perColumn.Length);

    /// <summary>The greatest rank at which an exact fit still says something about the missing cells.</summary>
    public int TestableRank => Math.Max(1, Enumerable.Range(1, FullRank).TakeWhile(IsTestable).Count());

    private bool IsComplete => Samples == _rows * _perColumn.Length;

    /// <summary>r (n + m − r).</summary>
    public long DegreesOfFreedom(int rank) => rank * (_rows + _perColumn.Length - rank);

    /// <summary>The reasons why the samples cannot determine a matrix of this rank.</summary>
    public IEnumerable<string> Warnings(int rank)
    {
        if (!IsTestable(rank))
        {
            yield return $"A matrix of this shape and rank {rank} has {Wording.Number(DegreesOfFreedom(rank))} degrees "
                + $"of freedom, and it takes more samples than that to determine it. There are "
                + $"{Wording.Number(Samples)}, so the missing cells may be wrong even where the given ones fit.";
        }

        if (_blocks > 1)
        {
            yield return $"The samples fall into {Wording.Number(_blocks)} blocks that share no row or column, so the "
                + "missing cells between the blocks are not determined. Add samples that join them.";
        }

        long rows = (long)_team.Sum(_perRow.Count(count => count < rank));
        long columns = _perColumn.Count(count => count < rank);
        if (rows + columns > 0)
        {
            yield return $"In {Wording.Count(rows, "row")} and {Wording.Count(columns, "column")} there are fewer "
                + $"samples than the rank, {rank}, so their missing cells are not determined.";
        }
    }

    /// <summary>
    /// The connected parts of the graph whose edges are the samples, by union and find on the columns.
    /// </summary>
    private int CountBlocks(Observations data)
    {
        SparsePattern pattern = data.Pattern;
        int[] parents = [.. Enumerable.Range(0, pattern.Columns)];
        for (int row = 0; row < pattern.Rows; row++)
        {
            for (int e = pattern.RowStarts[row], last = -1; e < pattern.RowStarts[row + 1]; e++)
            {
                if (data.Weights?[e] is 0)
                    continue;
                parents[Root(pattern.ColumnIndices[e])] = Root(last < 0 ? pattern.ColumnIndices[e] : last);
                last = pattern.ColumnIndices[e];
            }
        }

        // The first process joins what each has found.
        foreach (var (place, parent) in _team.Gather<int>(parents).Index())
            parents[Root(place % pattern.Columns)] = Root(parent);
        int blocks = Enumerable.Range(0, pattern.Columns).Count(j => _perColumn[j] > 0 && parents[j] == j);
        return (int)_team.Sum(_team.Index == 0 ? blocks : 0);

        int Root(int column)
        {
            while (parents[column] != column)
                column = parents[column] = parents[parents[column]];
            return column;
        }
    }

    private bool IsTestable(int rank) => IsComplete || DegreesOfFreedom(rank) < Samples;
}

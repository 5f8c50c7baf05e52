using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

/// <summary>
/// Joins the processes' rows on the first: its own rows, then the second's, and so on. Every process makes the same
/// calls, and all but the first get something empty.
/// </summary>
internal static class TeamJoins
{
    public static Reals? Join(this Team team, Reals? own) => own switch
    {
        null => null,
        { Singles: { } singles } => new(team.Gather<float>(singles)),
        _ => new(team.Gather<double>(own.Doubles)),
    };

    public static SparsePattern Join(this Team team, SparsePattern own)
    {
        int[] starts = [0, .. team.Gather<int>(own.RowCounts())];
        for (int row = 1; row < starts.Length; row++)
            starts[row] += starts[row - 1];
        return new(starts.Length - 1, own.Columns, starts, team.Gather<int>(own.ColumnIndices.AsSpan(0, own.Entries)));
    }

    /// <summary>One process at a time, since all the ids together may be longer than a string can be.</summary>
    public static IdMap Join(this Team team, IdMap own)
    {
        List<string> ids = [];
        for (int sender = 0; sender < team.Size; sender++)
        {
            IReadOnlyList<string> sent = sender == team.Index ? own.Ids : [];
            ReadOnlySpan<char> text = team.Gather<char>(string.Concat(sent));
            foreach (int length in team.Gather<int>([.. sent.Select(id => id.Length)]))
            {
                ids.Add(new(text[..length]));
                text = text[length..];
            }
        }
        return new([.. ids]);
    }
}

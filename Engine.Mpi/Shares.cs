using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;

namespace GpuSaddle.Mpi;

/// <summary>
/// Joins the processes' rows on the first: its own rows, then the second's, and so on. Every process makes the same
/// calls, and all but the first get null.
/// </summary>
internal static class Shares
{
    public static Model? Join(this MpiTeam team, Model share)
    {
        ModelParts parts = share.Parts;
        ModelSide own = parts.Rows;
        var rows = new ModelSide(
            team.Join(own.Ids), team.Join(own.Factors)!, team.Join(own.Biases), team.Gather<int>(own.Counts),
            own.Ridge with { Variances = team.Join(own.Ridge.Variances) });
        SparsePattern? seen = parts.Seen is null ? null : team.Join(parts.Seen);
        return team.Index == 0 ? new(parts with { Rows = rows, Seen = seen }) : null;
    }

    public static Observations? Join(this MpiTeam team, Observations share)
    {
        // One share's values may all fit single precision while another's do not.
        Reals Join(Reals own) =>
            Reals.Narrowest(team.Gather<double>(own.Doubles ?? Array.ConvertAll(own.Singles!, x => (double)x)));
        int before = team.Each(share.Count).Take(team.Index).Sum();
        var whole = new Observations(
            team.Join(share.Rows), share.Columns, team.Join(share.Pattern), Join(share.Values),
            share.Weights is null ? null : Join(share.Weights))
        {
            Source = share.Source,
            HasValues = share.HasValues,
            Superseded = team.Gather<(int, double)>([.. share.Superseded.Select(old => (before + old.Entry, old.Sum))]),
        };
        return team.Index == 0 ? whole : null;
    }

    private static Reals? Join(this MpiTeam team, Reals? own) => own is null ? null
        : own.Singles is { } singles ? new(team.Gather<float>(singles)) : new(team.Gather<double>(own.Doubles));

    private static SparsePattern Join(this MpiTeam team, SparsePattern own)
    {
        int[] lengths = [.. Enumerable.Range(0, own.Rows).Select(row => own.RowStarts[row + 1] - own.RowStarts[row])];
        int[] starts = [0, .. team.Gather<int>(lengths)];
        for (int row = 1; row < starts.Length; row++)
            starts[row] += starts[row - 1];
        return new(starts.Length - 1, own.Columns, starts, team.Gather<int>(own.ColumnIndices.AsSpan(0, own.Entries)));
    }

    /// <summary>One process at a time, since all the ids together may be longer than a string can be.</summary>
    private static IdMap Join(this MpiTeam team, IdMap own)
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

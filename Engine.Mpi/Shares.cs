using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Mpi;

/// <summary>Joins the processes' rows on the first. All but the first get null.</summary>
internal static class Shares
{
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
}

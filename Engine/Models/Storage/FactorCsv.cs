using System.Globalization;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Models;

/// <summary>One side of a model as a table with a line for each id.</summary>
internal static class FactorCsv
{
    public static IEnumerable<string> Header(int rank) =>
        ["id", "bias", .. Enumerable.Range(1, rank).Select(k => "factor" + k.ToString(CultureInfo.InvariantCulture))];

    public static void Write(Stream stream, FactorTable side, bool guardFormulas)
    {
        using var csv = new CsvWriter(stream, guardFormulas);
        csv.Row([.. Header(side.Rank)]);
        for (int index = 0; index < side.Count; index++)
        {
            csv.Text(side.Ids[index]);
            Number(side.Bias(index));
            for (int k = 0; k < side.Rank; k++)
                Number(side.Side.Factors[(index * side.Rank) + k]);
            csv.EndRow();
        }

        CsvWriter Number(double x) => side.Precision == Precision.Single ? csv.Number((float)x) : csv.Number(x);
    }
}

using System.Data.Common;

namespace GpuSaddle.Inputs;

/// <summary>The rows of a database query, read once and in order.</summary>
internal static class DatabaseRecords
{
    public static Records Read(DbDataReader reader, Selection selection) =>
        new("database rows", Header: true, csv => Write(csv, reader, selection));

    private static IEnumerable<bool> Write(CsvWriter csv, DbDataReader reader, Selection selection)
    {
        csv.Row(selection.Offer([.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetName)]));
        while (reader.Read())
        {
            for (int field = 0; field < reader.FieldCount; field++)
                csv.Text(selection.Wants(field) ? Records.TextOf(reader.GetValue(field)) : "");
            csv.EndRow();
            yield return true;
        }
    }
}

namespace GpuSaddle.Data;

/// <summary>Reads rows of row id, column id and value.</summary>
internal static class TripleReader
{
    public static Observations Read(Input input, ReadOptions options) => Observations.From(
        input.Lines().Select(fields => new Observation(fields[0], fields[1],
            fields.Length < 3 ? 1 : double.Parse(fields[2], System.Globalization.CultureInfo.InvariantCulture))),
        options.Duplicates);
}

using System.ComponentModel;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Models;

namespace GpuSaddle;

[TypeConverter(typeof(OptionText.Converter))]
public sealed partial class Model
{
    /// <summary>
    /// Opens a model that <see cref="Save(string)"/> wrote, or a checkpoint, whichever device trained it.
    /// </summary>
    /// <exception cref="InputException">The file is missing, cut short, damaged or of a newer format.</exception>
    public static Model Load(string path) => new(ModelReader.Load(DataSource.Of(path)));

    /// <summary>Reads a model from the rest of a stream, which need not seek and is left open.</summary>
    /// <exception cref="InputException">The model is cut short, damaged or of a newer format.</exception>
    public static Model Load(Stream stream) => new(ModelReader.Load(DataSource.Of(stream)));

    /// <summary>
    /// Writes an .npz file that <c>numpy.load</c> opens too. The same model gives the same bytes, and a failure leaves
    /// any earlier file whole.
    /// </summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public void Save(string path) => AtomicFile.Write(path, Save);

    /// <summary>Writes the model to a stream, which need not seek and is left open.</summary>
    public void Save(Stream stream)
    {
        // A zip counts its offsets from the start of its stream, so one that follows other data is built apart.
        using var apart = stream is { CanSeek: true, Position: > 0 } ? new MemoryStream() : null;
        ModelWriter.Save(apart ?? stream, Parts);
        apart?.WriteTo(stream);
    }

    /// <summary>What a click on a column adds to each neighbour's score; none without a <see cref="Blend"/>.</summary>
    public IEnumerable<(string Column, string Neighbour, float Weight)> NeighbourWeights() =>
        Parts.Blend is { } blend ? NeighbourCsv.Lines(Parts.Columns.Ids, blend.Table, blend.Weight) : [];

    /// <summary>The columns that most often follow each one, best first; none without an <see cref="Order"/>.</summary>
    public IEnumerable<(string Column, string Successor, float Weight)> SuccessorWeights() =>
        Parts.Order is { } order ? NeighbourCsv.Lines(Parts.Columns.Ids, order.Successors, 1) : [];

    /// <summary>
    /// Writes rows.csv and columns.csv, each with the columns id, bias, factor1, factor2 and so on. Under a
    /// <see cref="Blend"/> it also writes neighbours.csv: what a click on a column adds to each neighbour's score.
    /// Under an <see cref="Order"/> it writes successors.csv too, and the tables are not the whole model.
    /// </summary>
    /// <param name="folder">Where the files go. It is created if need be.</param>
    /// <param name="guardFormulas">Whether an id that a spreadsheet would run as a formula is marked as text.</param>
    /// <exception cref="InputException">The files cannot be written.</exception>
    public void ExportCsv(string folder, bool guardFormulas = true)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot make the folder {folder}: {FileErrors.Cause(e)}.", e);
        }
        AtomicFile.Write(Path.Combine(folder, "rows.csv"), stream => FactorCsv.Write(stream, Rows, guardFormulas));
        AtomicFile.Write(
            Path.Combine(folder, "columns.csv"), stream => FactorCsv.Write(stream, Columns, guardFormulas));
        if (Parts.Blend is not null)
            WriteLines("neighbour", NeighbourWeights());
        if (Parts.Order is not null)
            WriteLines("successor", SuccessorWeights());

        void WriteLines(string name, IEnumerable<(string, string, float)> lines) => AtomicFile.Write(
            Path.Combine(folder, $"{name}s.csv"), stream => NeighbourCsv.Write(stream, name, lines, guardFormulas));
    }
}

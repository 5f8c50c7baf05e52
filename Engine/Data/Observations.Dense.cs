using System.Globalization;
using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle;

public sealed partial class Observations
{
    /// <summary>A column index, and a value and a weight in double precision.</summary>
    private const int BytesPerCell = 20;

    /// <summary>Takes every cell of a matrix that is not NaN. The ids are the indices, from zero.</summary>
    /// <exception cref="InputException">A cell is infinite, or none is a number.</exception>
    public static Observations FromMatrix(double[,] matrix)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        static IdMap Indices(int count) =>
            new([.. Enumerable.Range(0, count).Select(index => index.ToString(CultureInfo.InvariantCulture))]);
        return OfGrid(Indices(matrix.GetLength(0)), Indices(matrix.GetLength(1)), (i, j) => matrix[i, j]);
    }

    /// <summary>
    /// The full matrix of these rows and columns, in which every cell that is not listed is an observed zero, as in a
    /// matrix of counts. Repeated cells add up, unless a policy was chosen for them.
    /// </summary>
    /// <exception cref="InputException">There are too many cells, or some were marked as missing.</exception>
    public Observations WithAbsentAsZero()
    {
        long cells = (long)Rows.Count * Columns.Count;
        string what = $"{Source.Name}, with zeros in all its {Wording.Number(cells)} cells,";
        Limits.CheckEntries(cells, what);
        HostMemory.Require(cells * BytesPerCell, what);
        if (Source.Missing > 0)
        {
            throw new InputException($"{Source.Name} marks {Wording.Count(Source.Missing, "value")} as missing, which "
                + "would count as zero too. Remove those lines, or give them a weight of zero.");
        }

        Observations listed = WithRepeatsSummed();
        int width = Columns.Count;
        int[] indices = new int[cells];
        double[] values = new double[cells], weights = new double[Weights is null ? 0 : cells];
        Array.Fill(weights, 1);
        for (int cell = 0; cell < indices.Length; cell++)
            indices[cell] = cell % width;
        for (int row = 0; row < Rows.Count; row++)
        {
            for (int entry = Pattern.RowStarts[row]; entry < Pattern.RowStarts[row + 1]; entry++)
            {
                int cell = (row * width) + Pattern.ColumnIndices[entry];
                values[cell] = listed.Values[entry];
                if (Weights is not null)
                    weights[cell] = Weights[entry];
            }
        }

        int[] starts = [.. Enumerable.Range(0, Rows.Count + 1).Select(row => row * width)];
        return new(Rows, Columns, new(Rows.Count, width, starts, indices), Reals.Narrowest(values),
            Weights is null ? null : Reals.Narrowest(weights))
        { Source = Source };
    }

    internal static Observations OfGrid(
        IdMap rows, IdMap columns, Func<int, int, double> cell, SourceSummary? source = null)
    {
        List<int> starts = [0], indices = [];
        List<double> values = [];
        for (int row = 0; row < rows.Count; row++)
        {
            for (int column = 0; column < columns.Count; column++)
            {
                double value = Grid.NumberOrGap(cell(row, column), row, column);
                if (double.IsNaN(value))
                    continue;
                indices.Add(column);
                values.Add(value);
            }

            starts.Add(values.Count);
        }

        if (values.Count == 0)
            throw new InputException("The matrix has no numbers.");
        var pattern = new SparsePattern(rows.Count, columns.Count, [.. starts], [.. indices]);
        return new(rows, columns, pattern, Reals.Narrowest([.. values]), null)
        {
            Source = source ?? new("the data", "a matrix") { RowsRead = rows.Count },
        };
    }
}

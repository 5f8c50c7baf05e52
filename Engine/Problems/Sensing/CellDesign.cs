using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>Dense or sparse A_k. A(X) is M x, where x holds the cells of X that any measurement touches.</summary>
internal sealed class CellDesign : Design
{
    private readonly SparsePattern _cells;
    private readonly SparseRows _matrix;

    public CellDesign(int rows, int columns, IEnumerable<IEnumerable<(int Row, int Column, double Value)>> matrices)
        : base(rows, columns)
    {
        List<int> starts = [0];
        List<long> places = [];
        List<double> coefficients = [];
        foreach (var (k, matrix) in matrices.Index())
        {
            foreach (var (place, value) in Merged(matrix, k))
            {
                places.Add(place);
                coefficients.Add(value);
                Energies[0][place / columns] += value * value;
                Energies[1][place % columns] += value * value;
            }

            starts.Add(places.Count);
            SparseRows.RequireRoom(places.Count);
        }

        long[] touched = [.. places.Distinct().Order()];
        // Where a row's first cell is absent, the search gives the complement of the place it would have.
        int Find(long place) => Array.BinarySearch(touched, place) is var at && at < 0 ? ~at : at;
        _cells = new(rows, columns, [.. Enumerable.Range(0, rows + 1).Select(row => Find((long)row * columns))],
            [.. touched.Select(place => (int)(place % columns))]);
        _matrix = new(new(starts.Count - 1, touched.Length, [.. starts], [.. places.Select(Find)]), [.. coefficients]);
    }

    public override long Entries => _matrix.Pattern.Entries;

    public override long Scratch(int rank) => (5L * _cells.Entries) + (2L * _matrix.Pattern.Rows);

    public override ISensor<T> Upload<T>(FactorSpace<T> space) => new Sensor<T>(space, this);

    /// <summary>One matrix's cells in row-major order, with repeats added up.</summary>
    private IEnumerable<(long Place, double Value)> Merged(
        IEnumerable<(int Row, int Column, double Value)> matrix, int k)
    {
        long Place((int Row, int Column, double) cell) => (uint)cell.Row < Rows && (uint)cell.Column < Columns
            ? ((long)cell.Row * Columns) + cell.Column
            : throw new InputException(
                $"Measurement {k} has the cell ({cell.Row}, {cell.Column}), outside a {Rows} × {Columns} matrix.");
        return matrix.AggregateBy(Place, 0.0, (sum, cell) => SparseRows.Finite(sum + cell.Value, k))
            .Where(cell => cell.Value != 0).OrderBy(cell => cell.Key).Select(cell => (cell.Key, cell.Value));
    }

    private sealed class Sensor<T>(FactorSpace<T> space, CellDesign design) : ISensor<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ISparse<T> _cells = space.Backend.Upload(design._cells);
        private readonly DeviceMemory<T> _sampled = space.Backend.Allocate(design._cells.Entries);
        private readonly SparseMultiplier<T> _matrix = new(space.Backend, design._matrix, rank: 0);

        public void Measure(Factors<T> left, Factors<T> right, Slice<T> values)
        {
            _cells.Sample(left, right, _sampled.All, accumulate: false);
            space.Backend.Combine(values, [values, _matrix.Times(_sampled.All)], [1, 1]);
        }

        public double AddAdjoint(Slice<T> z, Factors<T> source, Factors<T> target)
        {
            Slice<T> adjoint = _matrix.TransposeTimes(z);
            _cells.Spread(adjoint, source, target);
            return space.Dot(Side.Rows, adjoint, adjoint);
        }

        public void Dispose()
        {
            _matrix.Dispose();
            _sampled.Dispose();
            _cells.Dispose();
        }
    }
}

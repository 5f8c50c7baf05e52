using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Priors;

/// <summary>The blocks of one side's feature table, side by side as one sparse matrix on the device.</summary>
internal sealed class TableMatrix<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IBackend<T> _backend;
    private readonly Team _team;
    private readonly Panels<T> _panels;
    private readonly int _ids, _first, _features;
    private readonly ISparse<T> _sparse;
    private readonly DeviceMemory<T> _values, _squares;
    private FactorSpace<T>? _space;

    /// <param name="backend">The device.</param>
    /// <param name="team">The processes that share the ids.</param>
    /// <param name="panels">Copies between vectors.</param>
    /// <param name="blocks">Each block with the place of its first coefficient, in ascending order.</param>
    public TableMatrix(IBackend<T> backend, Team team, Panels<T> panels, (Regressor Regressor, int First)[] blocks)
    {
        (_backend, _team, _panels) = (backend, team, panels);
        (_ids, _first) = (blocks[0].Regressor.Rows.Length, blocks[0].First);
        _features = blocks[^1].First + blocks[^1].Regressor.Block!.Pattern.Columns - _first;
        int[] starts = new int[_ids + 1];
        List<int> columns = [];
        List<float> values = [];
        for (int id = 0; id < _ids; starts[++id] = columns.Count)
        {
            foreach (var ((_, block, rows), first) in blocks)
            {
                if (rows[id] < 0)
                    continue;
                for (int e = block!.Pattern.RowStarts[rows[id]]; e < block.Pattern.RowStarts[rows[id] + 1]; e++)
                {
                    columns.Add(first - _first + block.Pattern.ColumnIndices[e]);
                    values.Add(block.Values[e]);
                }
            }
        }

        _sparse = backend.Upload(new(_ids, _features, starts, [.. columns]));
        (_values, _squares) = (backend.Allocate(values.Count), backend.Allocate(values.Count));
        backend.WriteEach(_values.All, e => values[e]);
        backend.Product(_squares.All, _values.All, _values.All);
    }

    /// <summary>means += F · this table's part of the coefficients.</summary>
    public void AddProduct(Panel<T> coefficients, Panel<T> means, bool squared) =>
        Spread(coefficients.Part(_first, _features), Side.Columns, means, squared);

    /// <summary>This table's part of the coefficients = Fᵀ · values.</summary>
    public void WriteTransposedProduct(Panel<T> values, Panel<T> coefficients, bool squared) =>
        Spread(values, Side.Rows, coefficients.Part(_first, _features), squared);

    public void Dispose()
    {
        _space?.Dispose();
        _values.Dispose();
        _squares.Dispose();
        _sparse.Dispose();
    }

    private void Spread(Panel<T> input, Side from, Panel<T> output, bool squared)
    {
        if (_space?.Rank != input.Factors.Width)
        {
            _space?.Dispose();
            bool biases = !(from == Side.Rows ? output : input).Biases.IsEmpty;
            _space = new(_backend, _team, _ids, _features, input.Factors.Width, biases);
        }

        Factors<T> source = _space.RentZero(), target = _space.RentZero();
        _panels.Copy(new(source, from), input);
        _sparse.Spread((squared ? _squares : _values).All, source, target);
        if (from == Side.Rows)
            _space.SumColumns(target);
        _panels.Copy(output, new(target, from.Other()), accumulate: from == Side.Columns);
        _space.Return(source, target);
    }
}

using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>A_k = a_k b_kᵀ. With the a_k as the rows of L and the b_k of R, A(UVᵀ) = diag((LU)(RV)ᵀ).</summary>
internal sealed class RankOneDesign : Design
{
    private readonly SparseRows[] _vectors;
    private readonly int _count;

    public RankOneDesign(double[,] left, double[,] right) : base(left.GetLength(1), right.GetLength(1))
    {
        SparseRows.RequireRoom(left.LongLength + right.LongLength);
        _count = left.GetLength(0);
        _vectors = [Take(left, right, Energies[0]), Take(right, left, Energies[1])];
    }

    public override long Entries => (long)_count * (Rows + Columns);

    public override long Scratch(int rank) => 8L * _count * (rank + 16);

    public override ISensor<T> Upload<T>(FactorSpace<T> space) => new Sensor<T>(space, this);

    private SparseRows Take(double[,] own, double[,] other, double[] energies)
    {
        int width = energies.Length;
        for (int k = 0; k < _count; k++)
        {
            double partner = 0;
            foreach (double value in other.Row(k))
                partner += value * value;
            for (int i = 0; i < width; i++)
                energies[i] += SparseRows.Finite(own[k, i], k) * own[k, i] * partner;
        }

        int[] starts = [.. Enumerable.Range(0, _count + 1).Select(k => k * width)];
        int[] indices = [.. Enumerable.Range(0, own.Length).Select(entry => entry % width)];
        return new(new(_count, width, starts, indices), own.Flat().ToArray());
    }

    private sealed class Sensor<T> : ISensor<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly FactorSpace<T> _space;
        private readonly SparseMultiplier<T>[] _vectors;
        private readonly ISparse<T> _diagonal;
        private readonly Factors<T> _projected, _weighted;
        private readonly double _energy;

        public Sensor(FactorSpace<T> space, RankOneDesign design)
        {
            int count = design._count;
            _space = new(space.Backend, Team.Solo, count, count, space.Rank, biases: false);
            _vectors = [.. design._vectors.Select(side => new SparseMultiplier<T>(space.Backend, side, space.Rank))];
            int[] steps = [.. Enumerable.Range(0, count + 1)];
            _diagonal = space.Backend.Upload(new(count, count, steps, steps));
            (_projected, _weighted, _energy) = (_space.Rent(), _space.Rent(), design.Energies[0].Sum());
        }

        public void Measure(Factors<T> left, Factors<T> right, Slice<T> values)
        {
            Project(left, right);
            _diagonal.Sample(_projected, _projected, values, accumulate: true);
        }

        public double AddAdjoint(Slice<T> z, Factors<T> source, Factors<T> target)
        {
            Project(source, source);
            _space.Backend.Fill(_weighted.All, 0);
            _diagonal.Spread(z, _projected, _weighted);
            foreach (Side side in Sides.Both)
            {
                Slice<T> product = _vectors[(int)side].TransposeTimes(_weighted.Matrix(side).Data);
                _space.Backend.Combine(target.Matrix(side).Data, [target.Matrix(side).Data, product], [1, 1]);
            }

            // The norm itself would need the dense matrix. By Cauchy and Schwarz it is at most ‖z‖² Σ‖A_k‖².
            return _space.Dot(Side.Rows, z, z) * _energy;
        }

        public void Dispose()
        {
            Array.ForEach(_vectors, side => side.Dispose());
            _diagonal.Dispose();
            _space.Dispose();
        }

        private void Project(Factors<T> left, Factors<T> right)
        {
            _space.Backend.Combine(_projected.U.Data, [_vectors[0].Times(left.U.Data)], [1]);
            _space.Backend.Combine(_projected.V.Data, [_vectors[1].Times(right.V.Data)], [1]);
        }
    }
}

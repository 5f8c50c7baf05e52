using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Objectives;

/// <summary>Factors of one layout on one back end. Every sum that it returns is over the whole team.</summary>
internal sealed class FactorSpace<T> : IVectorSpace<Factors<T>>, IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<Factors<T>> _all = [];
    private readonly Stack<Factors<T>> _free = [];
    private T[] _exchange = [];

    public FactorSpace(IBackend<T> backend, Team team, int rows, int columns, int rank, bool biases)
    {
        (Backend, Team, Layout) = (backend, team, new(rows, columns, rank, backend.Stride(rank), biases));
        TeamRows = (long)team.Sum(rows);
    }

    public IBackend<T> Backend { get; }

    public Team Team { get; }

    public Layout Layout { get; }

    public int Rank => Layout.Rank;

    /// <summary>The rows of all processes together.</summary>
    public long TeamRows { get; }

    public long Dimension => (TeamRows + Layout.Columns) * (Rank + (Layout.HasBiases ? 1 : 0));

    public double Epsilon { get; } = double.CreateTruncating(T.BitIncrement(T.One) - T.One);

    /// <summary>A one for each component, and for the bias.</summary>
    public double[] Ones => [.. Enumerable.Repeat(1.0, Rank + 1)];

    /// <summary>The space of the same rows and columns at another rank.</summary>
    public FactorSpace<T> With(int rank, bool biases) => new(Backend, Team, Layout.Rows, Layout.Columns, rank, biases);

    public long Count(Side side) => side == Side.Rows ? TeamRows : Layout.Columns;

    public Factors<T> Rent()
    {
        if (_free.TryPop(out Factors<T>? vector))
            return vector;
        _all.Add(new(Layout, Backend.Allocate(Layout.Length)));
        return _all[^1];
    }

    /// <summary>Zeros for this many rows of this rank and no columns, which the caller disposes of.</summary>
    public Factors<T> AllocateRows(int rows)
    {
        Layout layout = Layout with { Rows = rows, Columns = 0 };
        return new(layout, Backend.Allocate(layout.Length));
    }

    public Factors<T> RentZero()
    {
        Factors<T> vector = Rent();
        Backend.Fill(vector.All, 0);
        return vector;
    }

    public void Return(params ReadOnlySpan<Factors<T>> vectors)
    {
        foreach (Factors<T> vector in vectors)
            _free.Push(vector);
    }

    /// <summary>Frees the vectors that nobody holds.</summary>
    public void Trim()
    {
        while (_free.TryPop(out Factors<T>? vector))
        {
            _all.Remove(vector);
            vector.Dispose();
        }
    }

    public void Combine(Factors<T> target, ReadOnlySpan<Factors<T>> sources, ReadOnlySpan<double> coefficients)
    {
        InlineArray16<Slice<T>> slices = default;
        for (int k = 0; k < sources.Length; k++)
            slices[k] = sources[k].All;
        Backend.Combine(target.All, slices[..sources.Length], coefficients);
    }

    public void Dots(Factors<T> x, ReadOnlySpan<Factors<T>> others, Span<double> results)
    {
        InlineArray16<Slice<T>> slices = default;
        for (int k = 0; k < others.Length; k++)
            slices[k] = Counted(others[k]);
        Backend.Dots(Counted(x), slices[..others.Length], results[..others.Length]);
        Team.Sum(results[..others.Length]);
    }

    /// <summary>The dot product of two slices that belong to one side.</summary>
    public double Dot(Side side, Slice<T> x, Slice<T> y)
    {
        Span<double> result = stackalloc double[1];
        Backend.Dots(x, [y], result);
        return Sum(side, result[0]);
    }

    /// <summary>The sum over one whole side, given this process's sum over what it holds of that side.</summary>
    public double Sum(Side side, double own) => Team.Sum(Counts(side) ? own : 0);

    /// <summary>Runs a formula on rows that belong to one side. Returns each sum's list over the components.</summary>
    public double[][] Sum<TFormula>(
        Side side, ReadOnlySpan<Embeddings<T>> matrices, ReadOnlySpan<Slice<T>> rows, ReadOnlySpan<double[]> constants)
        where TFormula : struct, IFormula
    {
        double[] sums = new double[TFormula.Sums * (Rank + 1)];
        Backend.Apply<TFormula>(matrices, rows, constants, sums);
        if (side == Side.Rows)
            Team.Sum<double>(sums);
        return [.. sums.Chunk(Rank + 1)];
    }

    /// <summary>Each side of the target's factors is the source's times a row-major matrix.</summary>
    public void Transform(Factors<T> target, Factors<T> source, double[] matrix)
    {
        foreach (Side side in Sides.Both)
            Backend.Multiply(target.Matrix(side), source.Matrix(side), matrix, accumulate: false);
    }

    /// <summary>A vector of the old rank after the change, in one that is rented for it.</summary>
    public Factors<T> Rebased(Factors<T> source, BasisChange change)
    {
        Factors<T> target = Rent();
        foreach (Side side in Sides.Both)
            change.Apply(Backend, side, target, source);
        return target;
    }

    /// <summary>Each term's product, one after another, where term k belongs to sides[k].</summary>
    public void Grams(ReadOnlySpan<Side> sides, ReadOnlySpan<GramTerm<T>> terms, Span<double> results)
    {
        Backend.Grams(terms, results);
        int start = 0;
        for (int k = 0; k < terms.Length; k++)
        {
            int size = terms[k].Left.Width * terms[k].Right.Width;
            if (!Counts(sides[k]))
                results.Slice(start, size).Clear();
            start += size;
        }

        Team.Sum(results[..start]);
    }

    /// <summary>leftᵀ · diag(weights) · right for one side, row-major.</summary>
    public double[] Gram(Side side, Block<T> left, Block<T> right, Slice<T> weights = default)
    {
        double[] result = new double[left.Width * right.Width];
        Grams([side], [new(left, right, weights)], result);
        return result;
    }

    public void Randomize(Factors<T> target, ulong seed)
    {
        foreach (Side side in Sides.Both)
        {
            long stream = side == Side.Rows ? 2 + (2L * Team.Index) : 0;
            Backend.Randomize(target.Matrix(side), Gaussian.Hash(seed, stream));
            Backend.Randomize(target.Biases(side).AsColumn(), Gaussian.Hash(seed, stream + 1));
        }
    }

    /// <summary>What this process counts of a vector in sums: its rows, and in the first, the columns.</summary>
    public Slice<T> Counted(Factors<T> vector) => Team.Index == 0 ? vector.All : vector.Part(Side.Rows);

    /// <summary>Completes a pass's result, whose column side holds only this process's entries.</summary>
    public void SumColumns(Factors<T> vector) => SumOverTeam(vector.Part(Side.Columns));

    /// <summary>Replaces each number by its sum over the processes.</summary>
    public void SumOverTeam(Slice<T> numbers)
    {
        if (Team.Size == 1)
            return;
        if (_exchange.Length < numbers.Length)
            _exchange = new T[numbers.Length];
        Span<T> exchange = _exchange.AsSpan(0, (int)numbers.Length);
        Backend.Read(numbers, exchange);
        Team.Sum(exchange);
        Backend.Write(numbers, exchange);
    }

    public void Dispose() => _all.ForEach(vector => vector.Dispose());

    /// <summary>Whether this process counts what it holds of a side in sums.</summary>
    public bool Counts(Side side) => side == Side.Rows || Team.Index == 0;
}

using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using static GpuSaddle.Fitting.HostAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>One entry of a line, which is a row or a column: the line of the other side that it lies in.</summary>
internal readonly record struct LineEntry(int Partner, double Target, double Weight);

/// <summary>
/// The rows, or the columns, of a squared loss on the host: each line's entries, and its unknowns, which are its
/// factors and then any bias. With the other side fixed, every line is a small ridge regression.
/// </summary>
internal sealed class HostSide
{
    // Below this many multiplications, waking threads costs more than it gains.
    private const double LeastSharedWork = 1e6;

    private readonly LineEntry[] _entries;
    private readonly int[] _starts;
    private readonly double[] _regressors;
    private readonly ParallelOptions _threads;
    private readonly int _rank;

    private HostSide(Side side, Layout layout, int[] starts, LineEntry[] entries, int threads)
    {
        (Side, _starts, _entries, _rank) = (side, starts, entries, layout.Rank);
        (Count, Width) = (layout.Count(side), layout.Rank + (layout.HasBiases ? 1 : 0));
        Stride = (Width + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        (Unknowns, Ridge, _regressors) = (NewVector(), NewVector(), NewVector());
        _threads = new() { MaxDegreeOfParallelism = threads };
    }

    public Side Side { get; }

    public int Count { get; }

    /// <summary>The unknowns of one line.</summary>
    public int Width { get; }

    /// <summary>The width with its padding of zeros.</summary>
    public int Stride { get; }

    public int EntryCount => _entries.Length;

    /// <summary>After changing them, call <see cref="Moved"/>.</summary>
    public double[] Unknowns { get; }

    /// <summary>The ridge on each unknown.</summary>
    public double[] Ridge { get; }

    /// <summary>The rows and the columns of this process's entries. Each line's partners ascend.</summary>
    public static HostSide[] Of<T>(CellTerm<T> term, Layout layout, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        EncodedCells cells = term.Cells;
        SparsePattern pattern = cells.Pattern;
        LineEntry[] byRow = new LineEntry[pattern.Entries], byColumn = new LineEntry[pattern.Entries];
        var reader = new TargetReader(cells.Data, cells.UserLoss);
        reader.Convert<double>(term.Offset, 1 / cells.Units.Scale, threads, (start, targets, weights) =>
        {
            for (int e = 0; e < targets.Length; e++)
                byRow[start + e] = new(pattern.ColumnIndices[start + e], targets[e], weights[e]);
        });
        int[] starts = [0, .. pattern.ColumnCounts()];
        for (int column = 0; column < pattern.Columns; column++)
            starts[column + 1] += starts[column];
        int[] next = [.. starts];
        for (int row = 0; row < pattern.Rows; row++)
        {
            for (int e = pattern.RowStarts[row]; e < pattern.RowStarts[row + 1]; e++)
                byColumn[next[byRow[e].Partner]++] = byRow[e] with { Partner = row };
        }

        return
        [
            new(Side.Rows, layout, pattern.RowStarts, byRow, threads),
            new(Side.Columns, layout, starts, byColumn, threads),
        ];
    }

    public double[] NewVector() => new double[checked(Count * Stride)];

    /// <summary>Room for a square matrix for each line.</summary>
    public double[] NewBlocks() => new double[checked(Count * Width * Stride)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Line(double[] vector, int line) => new(vector, line * Stride, Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Block(double[] blocks, int line) => new(blocks, line * Width * Stride, Width * Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<LineEntry> Entries(int line) => new(_entries, _starts[line], _starts[line + 1] - _starts[line]);

    /// <summary>What a partner's unknowns multiply: this line's factors, and 1 for the bias.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Regressors(int line) => Line(_regressors, line);

    /// <summary>Does the work for every line. No line writes another's numbers, so threads change no bits.</summary>
    public void ForEach(Action<int> work)
    {
        if (_threads.MaxDegreeOfParallelism > 1 && (double)EntryCount * Width * Width > LeastSharedWork)
        {
            Parallel.For(0, Count, _threads, work);
            return;
        }

        for (int line = 0; line < Count; line++)
            work(line);
    }

    public void Moved()
    {
        Unknowns.CopyTo(_regressors, 0);
        for (int line = 0; Width > _rank && line < Count; line++)
            _regressors[(line * Stride) + _rank] = 1;
    }

    /// <summary>Adds the gradient of the line's loss.</summary>
    [MethodImpl(Hot)]
    public void AddGradient(int line, HostSide other, Span<double> gradient)
    {
        ReadOnlySpan<double> own = Line(Unknowns, line);
        foreach (var (partner, target, weight) in Entries(line))
        {
            ReadOnlySpan<double> x = other.Regressors(partner);
            double bias = Width > _rank ? other.Unknowns[(partner * Stride) + _rank] : 0;
            Add(gradient, weight * (Dot(own, x) + bias - target), x);
        }
    }

    /// <summary>Takes the unknowns from a point on the device.</summary>
    public void Read<T>(IBackend<T> backend, Factors<T> point) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] factors = backend.ReadRows(point.Matrix(Side)), biases = backend.ReadRows(point.Biases(Side).AsColumn());
        Fill(Unknowns, (line, k) => double.CreateTruncating(k < _rank ? factors[(line * _rank) + k] : biases[line]));
    }

    /// <summary>Takes the ridge from a penalty without a mean.</summary>
    public void Read<T>(IBackend<T> backend, Ridge<T> ridge) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] scales = backend.ReadRows(ridge.Scales.AsColumn());
        Fill(Ridge, (line, k) => ridge.Precision[k] + (ridge.Scaled[k] * double.CreateTruncating(scales[line])));
    }

    public void Write<T>(IBackend<T> backend, Factors<T> target) where T : unmanaged, IFloatingPointIeee754<T>
    {
        backend.WriteRows(target.Matrix(Side), (line, values) =>
        {
            for (int k = 0; k < _rank; k++)
                values[k] = T.CreateTruncating(Unknowns[(line * Stride) + k]);
        });
        backend.WriteEach(target.Biases(Side), line => Unknowns[(line * Stride) + _rank]);
    }

    private void Fill(double[] vector, Func<int, int, double> number)
    {
        for (int line = 0; line < Count; line++)
        {
            for (int k = 0; k < Width; k++)
                vector[(line * Stride) + k] = number(line, k);
        }
    }
}

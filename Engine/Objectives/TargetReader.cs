using System.Collections;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GpuSaddle.Data;

namespace GpuSaddle.Objectives;

/// <summary>Weighted sums of the targets' distances from an origin, and their extremes.</summary>
internal readonly record struct Moments(
    double Weight, double Sum, double Squares, double Least, double Greatest, double GreatestWeight);

/// <summary>Turns observations into a loss's targets and weights, a piece at a time.</summary>
internal sealed class TargetReader(Observations data, LossFunction loss, BitArray? hidden = null)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int Piece = 2048;

    private readonly double[] _targets = new double[Piece];
    private readonly double[] _weights = new double[Piece];

    /// <summary>The first target; or −∞ where there is none.</summary>
    public double First => Read(0) > 0 ? _targets[0] : double.NegativeInfinity;

    /// <summary>With the origin among the targets, a large mean does not swallow the variance.</summary>
    [MethodImpl(Hot)]
    public Moments Measure(double origin)
    {
        Vector<double> total = default, sum = default, squares = default, heaviest = default;
        Vector<double> least = new(double.PositiveInfinity), greatest = -least;
        for (int start = 0; Read(start) > 0; start += Piece)
        {
            for (int e = 0; e < Piece; e += Vector<double>.Count)
            {
                Vector<double> target = new(_targets, e), weight = new(_weights, e);
                Vector<double> distance = target - new Vector<double>(origin);
                total += weight;
                sum += weight * distance;
                squares += weight * distance * distance;
                (least, greatest) = (Vector.MinNative(least, target), Vector.MaxNative(greatest, target));
                heaviest = Vector.MaxNative(heaviest, weight);
            }
        }

        return new(Vector.Sum(total), Vector.Sum(sum), Vector.Sum(squares), -Max(-least), Max(greatest), Max(heaviest));
    }

    /// <summary>Hands over each piece's start, its (target − centre) · factor, and its weights.</summary>
    public void Convert<T>(double centre, double factor, Action<int, ReadOnlySpan<T>, ReadOnlySpan<T>> take)
        where T : unmanaged
    {
        T[] targets = new T[Piece], weights = new T[Piece];
        for (int start = 0, count; (count = Read(start, forDevice: true)) > 0; start += Piece)
        {
            Narrow(_targets, centre, factor, targets);
            Narrow(_weights, 0, 1, weights);
            take(start, targets.AsSpan(0, count), weights.AsSpan(0, count));
        }
    }

    private static double Max(Vector<double> values) => Enumerable.Range(0, Vector<double>.Count).Max(k => values[k]);

    [MethodImpl(Hot)]
    private static void Narrow<T>(double[] source, double centre, double factor, T[] target) where T : unmanaged
    {
        Span<Vector<double>> from = MemoryMarshal.Cast<double, Vector<double>>(source.AsSpan());
        Span<Vector<T>> to = MemoryMarshal.Cast<T, Vector<T>>(target.AsSpan());
        var shift = new Vector<double>(centre);
        for (int k = 0; k < to.Length; k++)
        {
            to[k] = typeof(T) == typeof(double)
                ? ((from[k] - shift) * factor).As<double, T>()
                : Vector.Narrow((from[2 * k] - shift) * factor, (from[(2 * k) + 1] - shift) * factor).As<float, T>();
        }
    }

    [MethodImpl(Hot)]
    private static void Widen(Reals source, int start, Span<double> target)
    {
        int done = 0, lanes = Vector<float>.Count;
        for (; source.Singles is { } singles && done + lanes <= target.Length; done += lanes)
        {
            Vector.Widen(new Vector<float>(singles, start + done), out Vector<double> low, out Vector<double> high);
            low.CopyTo(target[done..]);
            high.CopyTo(target[(done + Vector<double>.Count)..]);
        }

        if (source.Doubles is { } doubles)
            doubles.AsSpan(start, done = target.Length).CopyTo(target);
        for (; done < target.Length; done++)
            target[done] = source[start + done];
    }

    /// <summary>Fills the piece, padding it with cells of no weight. Returns the number of real ones.</summary>
    [MethodImpl(Hot)]
    private int Read(int start, bool forDevice = false)
    {
        int count = Math.Clamp(data.Count - start, 0, Piece);
        if (count == 0)
            return 0;
        Widen(data.Values, start, _targets.AsSpan(0, count));
        if (data.Weights is { } weights)
            Widen(weights, start, _weights.AsSpan(0, count));
        else
            _weights.AsSpan().Fill(1);

        // Counts and likes repeat, and a logarithm costs more than all else here.
        (double Value, double Weight) last = (double.NaN, 0), encoded = default;
        for (int e = 0, end = loss.MeasuresError ? 0 : count; e < end; e++)
        {
            if (_targets[e] != last.Value || _weights[e] != last.Weight)
            {
                last = (_targets[e], _weights[e]);
                if (loss.Refuse(last.Value) is { } reason)
                    throw Refusal(start + e, reason);
                encoded = forDevice ? loss.ForDevice(last.Value, last.Weight) : loss.Encode(last.Value, last.Weight);
            }
            (_targets[e], _weights[e]) = encoded;
        }
        for (int e = 0; hidden is not null && e < count; e++)
        {
            if (hidden[start + e])
                (_targets[e], _weights[e]) = loss.CountsEveryCell ? (0, 1) : (_targets[e], 0);
        }

        _targets.AsSpan(count).Fill(_targets[0]);
        _weights.AsSpan(count).Clear();
        return count;
    }

    private InputException Refusal(int entry, string reason)
    {
        string row = Wording.Quote(data.Rows[Array.FindIndex(data.Pattern.RowStarts, start => start > entry) - 1]);
        string column = Wording.Quote(data.Columns[data.Pattern.ColumnIndices[entry]]);
        return new(string.Create(CultureInfo.InvariantCulture,
            $"Row {row}, column {column} has the value {data.Values[entry]}, but {reason}."));
    }
}

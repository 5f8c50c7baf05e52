using System.Collections;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GpuSaddle.Data;
using GpuSaddle.Features;

namespace GpuSaddle.Objectives;

/// <summary>Weighted sums of the targets' distances from an origin, and their extremes.</summary>
internal readonly record struct Moments(
    double Weight, double Sum, double Squares, double Least, double Greatest, double GreatestWeight)
{
    public static Moments None => new(0, 0, 0, double.PositiveInfinity, double.NegativeInfinity, 0);

    public Moments Add(Moments other) => new(
        Weight + other.Weight, Sum + other.Sum, Squares + other.Squares, Math.Min(Least, other.Least),
        Math.Max(Greatest, other.Greatest), Math.Max(GreatestWeight, other.GreatestWeight));
}

/// <summary>Turns observations into a loss's targets and weights, a piece at a time.</summary>
internal sealed class TargetReader(Observations data, LossFunction loss, BitArray? hidden = null)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int Piece = 2048, Run = 64 * Piece;

    private readonly double[] _targets = new double[Piece];
    private readonly double[] _weights = new double[Piece];

    /// <summary>The first target; or −∞ where there is none.</summary>
    public double First => Read(0) > 0 ? _targets[0] : double.NegativeInfinity;

    /// <summary>With the origin among the targets, a large mean does not swallow the variance.</summary>
    public Moments Measure(double origin, int threads)
    {
        var runs = new Moments[((long)data.Count + Run - 1) / Run];
        ForRuns(threads, (reader, first, end) => runs[first / Run] = reader.Measure(origin, first, end));
        return runs.Aggregate(Moments.None, (a, b) => a.Add(b));
    }

    /// <summary>
    /// Hands over each piece's start, its (target − centre) · factor, and its weights, on any thread.
    /// </summary>
    public void Convert<T>(
        double centre, double factor, int threads, Action<int, ReadOnlySpan<T>, ReadOnlySpan<T>> take)
        where T : unmanaged => ForRuns(threads, (reader, first, end) =>
        {
            T[] targets = new T[Piece], weights = new T[Piece];
            for (int start = first, count; start < end; start += count)
            {
                count = reader.Read(start, forDevice: true);
                Narrow(reader._targets, centre, factor, targets);
                Narrow(reader._weights, 0, 1, weights);
                take(start, targets.AsSpan(0, count), weights.AsSpan(0, count));
            }
        });

    /// <summary>
    /// Gives each thread a reader of its own. A loss that can refuse a value names the first, so it has one.
    /// </summary>
    private void ForRuns(int threads, Action<TargetReader, int, int> visit)
    {
        long taken = 0;
        bool canRefuse = !loss.MeasuresError && !loss.CountsEveryCell;
        Transfers.OnThreads(canRefuse ? 1 : Math.Clamp(data.Count / Run, 1, threads), () =>
        {
            var reader = new TargetReader(data, loss, hidden);
            while (Interlocked.Add(ref taken, Run) - Run is long first && first < data.Count)
                visit(reader, (int)first, (int)Math.Min(data.Count, first + Run));
        });
    }

    [MethodImpl(Hot)]
    private Moments Measure(double origin, int first, int end)
    {
        Vector<double> total = default, sum = default, squares = default, heaviest = default;
        Vector<double> least = new(double.PositiveInfinity), greatest = -least;
        for (int start = first; start < end;)
        {
            start += Read(start);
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

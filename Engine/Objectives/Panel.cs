using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>A run of one side's rows in a vector. Its components are the factors and then the bias.</summary>
/// <param name="Side">The side, which says who counts the rows in a team.</param>
/// <param name="Factors">The rows' factors.</param>
/// <param name="Biases">Their biases; empty in a model without them.</param>
internal readonly record struct Panel<T>(Side Side, Block<T> Factors, Slice<T> Biases)
{
    /// <summary>What multiplies each row in a sum or a fill; empty for ones.</summary>
    public Slice<T> Weights { get; init; }

    public Panel(Factors<T> vector, Side side) : this(side, vector.Matrix(side), vector.Biases(side))
    {
    }

    public Panel<T> Part(int first, int count) => new(
        Side,
        Factors with
        {
            Data = Factors.Data.Part((long)first * Factors.Stride, (long)count * Factors.Stride),
            Rows = count,
        },
        Biases.IsEmpty ? default : Biases.Part(first, count));
}

/// <summary>Arithmetic between panels and lists of one number for each component, the bias last.</summary>
internal sealed class Panels<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorSpace<T> _space;
    private readonly DeviceMemory<T> _ones;

    // The same ones at the back end's stride, as the right operand of a Gram product must have.
    private readonly DeviceMemory<T> _strided;

    /// <param name="space">Gives the back end and the team.</param>
    /// <param name="mostRows">The rows of the longest panel.</param>
    public Panels(FactorSpace<T> space, int mostRows)
    {
        _space = space;
        (_ones, _strided) = (Backend.Allocate(mostRows), Backend.Allocate((long)mostRows * Backend.Stride(1)));
        Backend.Fill(_ones.All, 1);
        Backend.Multiply(Strided(mostRows), _ones.All.AsColumn(), [1], accumulate: false);
    }

    private IBackend<T> Backend => _space.Backend;

    /// <summary>In one read, each panel's weighted sum over the team's rows, for each component.</summary>
    public double[][] Sums(params IReadOnlyList<Panel<T>> panels)
    {
        List<Side> sides = [];
        List<GramTerm<T>> terms = [];
        foreach (Panel<T> panel in panels)
        {
            sides.AddRange(panel.Side, panel.Side);
            terms.Add(new(WeightsOf(panel).AsColumn(), panel.Factors));
            Slice<T> weights = panel.Biases.IsEmpty ? default : panel.Weights;
            terms.Add(new(panel.Biases.AsColumn(), Strided((int)panel.Biases.Length), weights));
        }

        int components = panels[0].Factors.Width + 1;
        double[] sums = new double[panels.Count * components];
        _space.Grams([.. sides], [.. terms], sums);
        return [.. sums.Chunk(components)];
    }

    /// <summary>Sets each row to its weight times the values.</summary>
    public void Fill(Panel<T> panel, double[] values)
    {
        Backend.Multiply(panel.Factors, WeightsOf(panel).AsColumn(), values.AsSpan(..^1), accumulate: false);
        if (!panel.Biases.IsEmpty)
            Backend.Combine(panel.Biases, [WeightsOf(panel)], [values[^1]]);
    }

    /// <summary>target = source, or += with <paramref name="accumulate"/>.</summary>
    public void Copy(Panel<T> target, Panel<T> source, bool accumulate = false)
    {
        int terms = accumulate ? 2 : 1;
        ReadOnlySpan<Slice<T>> factors = [source.Factors.Data, target.Factors.Data];
        ReadOnlySpan<Slice<T>> biases = [source.Biases, target.Biases];
        ReadOnlySpan<double> ones = [1, 1];
        Backend.Combine(target.Factors.Data, factors[..terms], ones[..terms]);
        Backend.Combine(target.Biases, biases[..terms], ones[..terms]);
    }

    public void Dispose()
    {
        _ones.Dispose();
        _strided.Dispose();
    }

    private Slice<T> WeightsOf(Panel<T> panel) =>
        panel.Weights.IsEmpty ? _ones.All.Part(0, panel.Factors.Rows) : panel.Weights;

    private Block<T> Strided(int rows) =>
        new(_strided.All.Part(0, (long)rows * Backend.Stride(1)), rows, 1, Backend.Stride(1));
}

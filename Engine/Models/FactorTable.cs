using System.Collections.ObjectModel;
using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Models;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle;

/// <summary>
/// The ids, factors and biases of one side of a model. Ids are numbered by their place in <see cref="Ids"/>.
/// </summary>
public sealed class FactorTable
{
    private readonly Lazy<float[]> _singles;
    private readonly Lazy<double[]> _doubles;
    private readonly Lazy<double[]> _biases;
    private readonly Lazy<Matrix<double>> _gram;
    private readonly Lazy<double[]> _coldVariances;

    internal FactorTable(ModelSide side, int rank)
    {
        (Side, Rank) = (side, rank);
        Ids = side.Ids.Ids is IList<string> ids ? new ReadOnlyCollection<string>(ids) : side.Ids.Ids;
        _singles = new(() => side.Factors.Singles ?? Array.ConvertAll(side.Factors.Doubles!, x => (float)x));
        _doubles = new(() => side.Factors.Doubles ?? Array.ConvertAll(side.Factors.Singles!, x => (double)x));
        _biases = new(() => [.. Enumerable.Range(0, Count).Select(Bias)]);
        _coldVariances = new(() => Uncertainty.ColdVariances(side, rank));
        _gram = new(() => Spectrum.Gram(side, rank));
    }

    /// <summary>The number of ids.</summary>
    public int Count => Side.Ids.Count;

    /// <summary>The ids, exactly as they were typed.</summary>
    public IReadOnlyList<string> Ids { get; }

    /// <summary>How many training entries each id has; none for one that has only features.</summary>
    public ReadOnlySpan<int> Counts => Side.Counts;

    /// <summary>One bias for each id; zeros in a model without biases.</summary>
    public ReadOnlySpan<double> Biases => _biases.Value;

    /// <summary>Whether the model has biases.</summary>
    public bool HasBiases => Side.Biases is not null;

    /// <summary>The precision in which the factors are held. Asking for the other one makes a copy, once.</summary>
    public Precision Precision => Side.Factors.Singles is null ? Precision.Double : Precision.Single;

    /// <summary>The factor matrix, ids × rank, row after row.</summary>
    public ReadOnlySpan<float> Factors => _singles.Value;

    /// <summary><see cref="Factors"/> in double precision.</summary>
    public ReadOnlySpan<double> DoubleFactors => _doubles.Value;

    internal ModelSide Side { get; }

    internal int Rank { get; }

    /// <summary>FᵀF, for the factor matrix F.</summary>
    internal Matrix<double> Gram => _gram.Value;

    /// <summary>The variances of an id that has only features.</summary>
    internal double[] ColdVariances => _coldVariances.Value;

    /// <summary>The id's place in <see cref="Ids"/>, or −1 when it has none.</summary>
    public int IndexOf(string id) => Side.Ids.IndexOf(id ?? throw new ArgumentNullException(nameof(id)));

    /// <summary>One id's row of <see cref="Factors"/>.</summary>
    /// <exception cref="InputException">The model has no such id.</exception>
    public ReadOnlySpan<float> FactorsOf(string id) => IndexOf(id) is >= 0 and int index
        ? Factors.Slice(index * Rank, Rank)
        : throw new InputException($"The model has no id {Wording.Quote(id)} on this side.");

    /// <summary>Looks ids up once, for a filter that many requests will use.</summary>
    public IdSet Prepare(IEnumerable<string> ids) => new(ids ?? throw new ArgumentNullException(nameof(ids)), Side.Ids);

    /// <summary>Looks up each id's group once, for <see cref="RecommendOptions.Groups"/>.</summary>
    /// <param name="groups">Ids and their groups. An id that is absent, or has an empty group, is not limited.</param>
    /// <exception cref="InputException">An id is in two groups.</exception>
    public IdGroups PrepareGroups(IEnumerable<(string Id, string? Group)> groups) =>
        new(groups ?? throw new ArgumentNullException(nameof(groups)), Side.Ids);

    /// <summary>Like <see cref="IndexOf"/>, but an id with neither entries nor features is unknown too.</summary>
    internal int Find(string id) => IndexOf(id) is >= 0 and int index && IsTrained(index) ? index : -1;

    internal bool IsTrained(int index) => Side.Counts[index] > 0 || Side.IsCold?[index] == true;

    internal double Bias(int index) => Side.Biases?[index] ?? 0;

    internal void CopyFactors(int index, Span<double> vector) => Side.CopyFactors(index, vector[..Rank]);

    /// <summary>Starts to bring an id's factors into the cache.</summary>
    internal void Prefetch(int index)
    {
        if (Side.Factors.Singles is { } singles)
            Spans.Prefetch<float>(singles.AsSpan(index * Rank, Rank));
        else
            Spans.Prefetch<double>(Side.Factors.Doubles.AsSpan(index * Rank, Rank));
    }

    internal double[] Vector(int index)
    {
        var vector = new double[Rank];
        CopyFactors(index, vector);
        return vector;
    }

    internal double Dot(int index, ReadOnlySpan<double> vector) => Side.Factors.Singles is { } singles
        ? Dot<float, double>(singles.AsSpan(index * Rank, Rank), vector)
        : Dot<double, double>(Side.Factors.Doubles.AsSpan(index * Rank, Rank), vector);

    internal double Dot(int index, FactorTable other, int otherIndex) =>
        Side.Factors.Singles is { } left && other.Side.Factors.Singles is { } right
            ? Dot<float, float>(left.AsSpan(index * Rank, Rank), right.AsSpan(otherIndex * Rank, Rank))
            : Dot(index, other.DoubleFactors.Slice(otherIndex * Rank, Rank));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Dot<TLeft, TRight>(ReadOnlySpan<TLeft> left, ReadOnlySpan<TRight> right)
        where TLeft : INumberBase<TLeft> where TRight : INumberBase<TRight>
    {
        double sum = 0;
        for (int k = 0; k < left.Length; k++)
            sum += double.CreateTruncating(left[k]) * double.CreateTruncating(right[k]);
        return sum;
    }
}

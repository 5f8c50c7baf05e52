using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>Matrix completion's f: a loss summed over the observed cells, which stay on the device.</summary>
internal sealed class CellTerm<T> : IDataTerm<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DeviceMemory<T> _targets;
    private readonly Factors<T> _curvatures, _totalWeights;
    private readonly bool _ownsTargets;
    private DeviceMemory<T> _weights;
    private DeviceMemory<T>? _perEntry;
    private bool _hasCurvatures, _hasTotalWeights;

    public CellTerm(IBackend<T> backend, Team team, EncodedCells cells)
    {
        SparsePattern pattern = cells.Pattern;
        Margins = new(backend, team, pattern.Rows, pattern.Columns, rank: 0, biases: true);
        Sparse = backend.Upload(pattern);
        DeviceMemory<T>? borrowed = cells.LendTargets(backend);
        (_targets, _ownsTargets) = (borrowed ?? backend.Allocate(pattern.Entries), borrowed is null);
        (Ones, _totalWeights, _curvatures) = (Margins.Rent(), Margins.Rent(), Margins.Rent());
        foreach (Side side in Sides.Both)
            backend.Fill(Ones.Biases(side), 1);
        Load(cells);
    }

    public EncodedCells Cells { get; private set; }

    public ISparse<T> Sparse { get; }

    public ILossSum<T> Sum { get; private set; }

    /// <summary>μ in the user's units.</summary>
    public double Offset
    {
        get => Cells.Centre + (Cells.Units.Scale * Sum.Offset);
        set => Sum.Offset = (value - Cells.Centre) / Cells.Units.Scale;
    }

    /// <summary>Vectors of one number for each row and column, held as biases at rank zero.</summary>
    public FactorSpace<T> Margins { get; }

    public Factors<T> Ones { get; }

    /// <summary>The sum of the weights in each row and column.</summary>
    public Factors<T> TotalWeights
    {
        get
        {
            if (!_hasTotalWeights && Cells.IsWeighted)
                Spread(Margins, Weights, Ones, _totalWeights);
            foreach (Side side in _hasTotalWeights || Cells.IsWeighted ? [] : Sides.Both)
            {
                int[] counts = Cells.Counts(side);
                Margins.Backend.WriteEach(_totalWeights.Biases(side), i => counts[i]);
            }
            _hasTotalWeights = true;
            return _totalWeights;
        }
    }

    /// <summary>About the sum of a quadratic loss's ℓ″ over the entries, and above zero.</summary>
    public double TotalCurvature => Math.Max(Cells.TotalWeight - (CountsEveryCell ? Cells.TeamEntries : 0), 1e-30);

    /// <summary>
    /// Under a loss that measures an error they may be borrowed, and then only a pass can read them.
    /// </summary>
    public Slice<T> Targets => _targets.All;

    /// <summary>Empty when all are one.</summary>
    public Slice<T> Weights => _weights.All;

    /// <summary>Room for one number for each entry, made on first use.</summary>
    public Slice<T> PerEntry => (_perEntry ??= Margins.Backend.Allocate(Targets.Length)).All;

    public double Lipschitz => Cells.GreatestWeight;

    public double TargetSize => Cells.TargetSize;

    public bool CountsEveryCell => Cells.Loss.CountsEveryCell;

    /// <summary>
    /// Takes cells that have this term's pattern, centre and units. Only a change in which of them are hidden sends
    /// anything to the device.
    /// </summary>
    [MemberNotNull(nameof(Cells), nameof(Sum), nameof(_weights))]
    public void Load(EncodedCells cells)
    {
        double offset = Sum?.Offset ?? cells.StartingOffset;
        Sum?.Dispose();
        if (_weights is null || !cells.HidesTheSame(Cells!))
        {
            _weights?.Dispose();
            (_weights, _hasTotalWeights) = (Margins.Backend.Allocate(cells.IsWeighted ? Targets.Length : 0), false);
            cells.WriteTo(Margins.Backend, _ownsTargets ? Targets : default, Weights);
        }
        (Cells, _hasCurvatures) = (cells, false);
        Sum = cells.Loss.Bind(Sparse, Targets, Weights);
        Sum.Offset = offset;
    }

    /// <summary>The sum over the team's rows of one number for each.</summary>
    public double Total(Factors<T> margins) =>
        Margins.Dot(Side.Rows, margins.Biases(Side.Rows), Ones.Biases(Side.Rows));

    public PassSums Gradient(FactorSpace<T> space, Factors<T> point, Factors<T> gradient)
    {
        PassSums own = Sum.Gradient(point, gradient);
        space.SumColumns(gradient);
        Span<double> sums = [own.Loss, own.SquaredSlopes];
        space.Team.Sum(sums);
        return new(sums[0], sums[1]);
    }

    public void HessianProduct(FactorSpace<T> space, Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        Sum.HessianProduct(point, direction, product);
        space.SumColumns(product);
    }

    public Quartic Line(FactorSpace<T> space, Factors<T> point, Factors<T> direction)
    {
        Quartic own = Sum.Line(point, direction);
        Span<double> sums = [own.C1, own.C2, own.C3, own.C4];
        space.Team.Sum(sums);
        return new(sums[0], sums[1], sums[2], sums[3]);
    }

    public Factors<T> Curvatures(FactorSpace<T> space, Factors<T> point)
    {
        // Huber's ℓ″ vanishes on large errors, so its upper bound, the weight, makes the safer preconditioner.
        if (Cells.Loss.MeasuresError)
            return TotalWeights;
        if (!_hasCurvatures || !Cells.Loss.IsQuadratic)
        {
            // A quadratic loss has the same ℓ″ at every point, so one of rank zero will do.
            Sum.CurvatureSums(Cells.Loss.IsQuadratic ? Ones : point, _curvatures);
            Margins.SumColumns(_curvatures);
            _hasCurvatures = true;
        }

        return _curvatures;
    }

    /// <summary>target = [C V; Cᵀ U] of the source over the whole team, where C holds the coefficients.</summary>
    public void Spread(FactorSpace<T> space, Slice<T> coefficients, Factors<T> source, Factors<T> target)
    {
        space.Backend.Fill(target.All, 0);
        Sparse.Spread(coefficients, source, target);
        space.SumColumns(target);
    }

    public void Dispose()
    {
        Sum.Dispose();
        _perEntry?.Dispose();
        _targets.Dispose();
        _weights.Dispose();
        Margins.Dispose();
        Sparse.Dispose();
    }
}

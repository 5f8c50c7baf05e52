using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;

namespace GpuSaddle.Tests.Objectives;

/// <summary>A problem's objective on the test device, outside any fit.</summary>
internal sealed class OpenObjective : IDisposable
{
    private const int Rank = 3;

    private readonly IBackend<double> _backend;
    private ulong _seed;

    public OpenObjective(DenseProblem problem, bool biases, double ridge, double balance)
    {
        double parameter = problem.Loss == Loss.Huber ? DenseProblem.HuberDelta : DenseProblem.Confidence;
        var loss = LossFunction.For(problem.Loss, parameter);
        Cells = new(problem.Observations, loss, Team.Solo, centre: biases, rescale: false);
        var size = new Workload(
            problem.Rows, problem.Columns, Cells.Pattern.Entries, Rank, Vectors: 32, EntryArrays: 3);
        _backend = DeviceSelector.Open<double>(TestDevice.Current, size, 1, _ => { });
        var term = new CellTerm<double>(_backend, Team.Solo, Cells);
        var space = new FactorSpace<double>(_backend, Team.Solo, problem.Rows, problem.Columns, Rank, biases);
        var prior = new Prior<double>(space, Cells.Units);
        Objective = new(space, term, prior) { Balance = balance };
        foreach (Side side in Sides.Both)
        {
            prior.ScaleBy(side, new(Power: 1), Cells.Counts(side));
            prior.Set(side, [ridge, 2 * ridge, 3 * ridge], ridge);
        }
    }

    public EncodedCells Cells { get; }

    public FactorObjective<double> Objective { get; }

    public FactorSpace<double> Space => Objective.Space;

    public Factors<double> Random(double size = 0.4)
    {
        Factors<double> vector = Space.Rent();
        Space.Randomize(vector, ++_seed);
        Space.Scale(vector, vector, size);
        return vector;
    }

    /// <summary>x + t · y, in a new vector.</summary>
    public Factors<double> Along(Factors<double> x, double t, Factors<double> y)
    {
        Factors<double> sum = Space.Rent();
        Space.Combine(sum, [x, y], [1, t]);
        return sum;
    }

    public (double Value, Factors<double> Gradient) At(Factors<double> point)
    {
        Factors<double> gradient = Space.Rent();
        return (Objective.Evaluate(point, gradient).Value, gradient);
    }

    public void Dispose() => _backend.Dispose();
}

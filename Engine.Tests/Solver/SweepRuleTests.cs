using GpuSaddle.Data;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using GpuSaddle.Tests.Fitting;

namespace GpuSaddle.Tests.Solver;

public class SweepRuleTests
{
    private static readonly Observation[] Cells = Ratings.Planted(60, 40, density: 0.4);

    /// <summary>The values come from the gradient's kernel, which the dense references hold.</summary>
    [Theory]
    [InlineData(Loss.Squared, 1.0)]
    [InlineData(Loss.Squared, 1.9)]
    [InlineData(Loss.Implicit, 1.0)]
    [InlineData(Loss.Implicit, 1.9)]
    public void Half_a_sweep_never_raises_the_objective_and_knows_its_value(Loss loss, double relaxation) =>
        WithState(loss, Initialization.Random, state =>
        {
            Iterate<Factors<double>> iterate = state.Iterate;
            iterate.Evaluate();
            for (int half = 0; half < 12; half++)
            {
                double before = iterate.At.Value;
                HalfSweep told = iterate.Sweep(half % 2, relaxation);
                iterate.Evaluate();

                Assert.True(iterate.At.Value < before, $"Half {half} went from {before} to {iterate.At.Value}.");
                Assert.Equal(before, told.ValueBefore, 1e-9 * before);
                Assert.Equal(iterate.At.Value, told.Value, 1e-9 * before);
            }
        });

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void A_fit_that_starts_at_a_saddle_leaves_it_by_negative_curvature(Loss loss)
    {
        FitOptions options = Ratings.Options with { Loss = loss, Lambda = 2, Rank = 3 };
        var data = Observations.From(Cells);

        FitReport fromZero = data.Fit(options with { Initialization = Initialization.Zero }).Report;

        Assert.Equal(FitStatus.Converged, fromZero.Status);
        Assert.True(fromZero.Steps.NegativeCurvature > 0);
        Assert.Equal(1, fromZero.Objective / data.Fit(options).Report.Objective, 2e-3);
    }

    [Fact]
    public void Two_steps_see_a_steep_saddle_and_none_at_a_minimum() =>
        WithState(Loss.Squared, Initialization.Zero, state =>
        {
            Factors<double> direction = state.Space.Rent(), product = state.Space.Rent();
            var oracle = new TwoStepOracle<Factors<double>>(seed: 1, next: null);

            double? found = oracle.Probe(state.Iterate, tolerance: 0, direction).Found;
            state.Iterate.HessianProduct(direction, product);
            Assert.True(found < 0);
            Assert.Equal(found.Value, state.Space.Dot(direction, product), 1e-9);

            state.Converge();
            Assert.Null(oracle.Probe(state.Iterate, tolerance: 0, direction).Found);
        });

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void A_default_fit_has_the_same_bits_on_any_number_of_threads(Loss loss)
    {
        var data = Observations.From(Ratings.Planted(700, 150, density: 0.1));
        Model On(int threads) => data.Fit(new() { Loss = loss, Threads = threads, Device = ComputeDevice.Cpu }).Model;

        Model one = On(1), three = On(3);

        Assert.Equal(one.Parts.Rows.Factors.Singles, three.Parts.Rows.Factors.Singles);
        Assert.Equal(one.Parts.Columns.Factors.Singles, three.Parts.Columns.Factors.Singles);
    }

    private static void WithState(Loss loss, Initialization start, Action<CompletionState<double>> check)
    {
        var options = new FitOptions { Loss = loss, Lambda = 0.5, Rank = 4, Initialization = start };
        var context = new FitContext(options, Team.Solo, null, CancellationToken.None);
        var cells = new EncodedCells(
            Observations.From(Cells), options.LossFunction, Team.Solo, options.HasBiases, rescale: true);
        using IBackend<double> backend = SimdBackend.Create<double>(threads: 1);
        using var term = new CellTerm<double>(backend, Team.Solo, cells);
        using var state = new CompletionState<double>(context, term, rank: 4, start: null);
        StartingPoint.Set(state);
        state.FixPrior(0.5, RidgeScaling.Constant);
        check(state);
    }
}

using GpuSaddle.Data;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Fitting;

/// <summary>The search on a sample of the users, which a fit makes only on millions of entries.</summary>
public class SampledSearchTests
{
    private const double Share = 0.5;

    private static readonly FitOptions Options = new() { Loss = Loss.Implicit, Rank = 3, Threads = 1 };

    // Each of 8,000 users has some of the 20 items of one of three groups.
    private static readonly Observations Data = MadeUp.Cells(
        from user in Enumerable.Range(0, 8000)
        from item in Enumerable.Range(user % 3 * 20, 20)
        where StableHash.Mix((ulong)((user * 60) + item)) % 4 == 0
        select ($"u{user}", $"i{item}", 1.0));

    [Fact]
    public void A_sample_hides_the_same_cells_as_the_whole()
    {
        var context = new FitContext(Options, Team.Solo, null, default);
        var cells = new EncodedCells(Data, Options.LossFunction, Team.Solo, centre: false, rescale: false);
        var whole = new Validation(context, Planner.Resolve(Options, Data.Count), cells);

        var (sample, slice) = whole.Sample(Share);

        Assert.Equal(Share, (double)sample.RowIds.Count / Data.RowIds.Count, 0.03);
        Assert.Equal(whole.Held.Cells, Data.Cells.Where((_, entry) => whole.Hidden[entry]));
        Assert.Equal(whole.Held.Cells, sample.Cells.Where((_, entry) => slice.Hidden[entry]));
        Assert.Equal(
            Data.Subset(entry => !whole.Hidden[entry]).Pattern.RowCounts(), whole.Hide(cells).Counts(Side.Rows));
    }

    // Under a λ of 300 the ridge shrinks the factors much, so a wrong scaling of λ would show.
    [Fact]
    public void The_sample_gives_the_whole_its_items_factors_at_the_right_size()
    {
        var settings = new ClickSettings(Options.Rank.Value, Confidence: 2, Lambda: 300);
        using var fit = new OpenFit(default);

        var (best, wasStopped) = fit.Search(lead =>
        {
            Assert.NotNull(lead(settings with { Lambda = 600 }, settings));
            return settings;
        });
        double handed = fit.Size(Side.Columns);
        fit.State.Apply((ClickPlan)fit.State.Plan, fit.State.Cells, settings);
        fit.State.Converge();

        Assert.Equal((settings, false), (best, wasStopped));
        Assert.Equal(1, handed / fit.Size(Side.Columns), 0.15);
    }

    [Fact]
    public void A_fit_that_is_stopped_on_the_sample_gives_every_user_factors()
    {
        var settings = new ClickSettings(Options.Rank.Value, Confidence: 2, Lambda: 30);
        using var stop = new CancellationTokenSource();
        using var fit = new OpenFit(stop.Token);

        var (_, wasStopped) = fit.Search(lead =>
        {
            lead(settings with { Lambda = 60 }, settings);
            stop.Cancel();
            Assert.Null(lead(settings with { Lambda = 15 }, settings));
            return settings;
        });

        var model = new Model(fit.State.ToModel(Data.Pattern));
        Assert.True(wasStopped);
        Assert.InRange(Data.Cells.Average(cell => model.Predict(cell.Row, cell.Column).Value), 0.3, 1);
    }

    private sealed class OpenFit : IDisposable
    {
        private readonly IBackend<double> _backend = SimdBackend.Create<double>(1);

        public OpenFit(CancellationToken token)
        {
            var cells = new EncodedCells(Data, Options.LossFunction, Team.Solo, centre: false, rescale: false);
            var context = new FitContext(Options, Team.Solo, null, token);
            State = new(context, new(_backend, Team.Solo, cells), Options.Rank.Value, null);
        }

        public CompletionState<double> State { get; }

        public (ClickSettings, bool) Search(Func<ClickLead, ClickSettings> search) => SampledSearch.Run(
            State, (ClickPlan)State.Plan, new(State.Context, State.Plan, State.Cells), Share, [], search);

        public double Size(Side side) =>
            Math.Sqrt(State.Space.Dot(side, State.Point.Part(side), State.Point.Part(side)));

        public void Dispose() => _backend.Dispose();
    }
}

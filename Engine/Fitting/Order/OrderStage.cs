using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Models;
using GpuSaddle.Order;

namespace GpuSaddle.Fitting;

/// <summary>
/// Adds the order of events to a fit of clicks, whose factors and neighbours stay as they are. The weights are chosen
/// on the latest events, with a second fit that has not seen them. A team's first process does all this alone.
/// </summary>
/// <param name="context">The fit.</param>
/// <param name="fitFactors">Fits a model without order.</param>
internal sealed class OrderStage(FitContext context, Func<Observations, FitContext, FitResult?> fitFactors)
{
    // Lists settle long before the objective does.
    private const int EarlierPasses = 16;

    private readonly FitOptions _options = context.Options;
    private int _passes;

    public FitResult? Run(Observations share)
    {
        if (_options.Order is not { } order)
        {
            if (_options.WarmStart?.Order is { } lost)
            {
                context.Warnings.Add("The warm start uses the order of events, and this model does not. To keep it, "
                    + $"give {Setting.Fit(nameof(FitOptions.Order), lost)}.");
            }
            return fitFactors(share, context);
        }

        Check(share, order);
        FitResult? plain = fitFactors(share, context);
        context.Clock.Begin(FitPhase.Order);
        return share.WithRepeatsSummed().Join(context.Team) is { } data ? AddOrder(data, order, plain!) : null;
    }

    private static void Check(Observations data, EventOrder order)
    {
        if (data.RequireOrder().Order == order)
            return;
        Setting asked = Setting.Fit(nameof(FitOptions.Order), order);
        throw new InputException(order == EventOrder.Time
            ? $"The events of {data.Source.Name} have no times, which {asked} needs. Set "
                + $"{Setting.Read(nameof(ReadOptions.TimeColumn))}, or give each Observation a Time."
            : $"The events of {data.Source.Name} are kept in the order of their times, not of their rows as {asked} "
                + "says. Read them without their times.");
    }

    private FitResult AddOrder(Observations data, EventOrder order, FitResult plain)
    {
        ModelParts model = plain.Model.Parts;
        var (log, times) = EventLog.Of(data, context.Threads);
        var parts = OrderParts.Of(log, order == EventOrder.Time ? times : null, data.Columns.Count, context.Threads);
        ulong[] draws =
            [.. Enumerable.Range(0, log.Users).Select(i => StableHash.Mix(data.Rows.HashOf(i) ^ (ulong)_options.Seed))];
        OrderParts? weighted =
            Inherit(parts, model, data.Count) ?? Choose(parts, data, new(log, times, order, draws), plain);

        FitReport report = plain.Report;
        FitStatus? stopped = weighted is null ? Stopped() : null;
        string[] warnings = weighted is not null ? [] :
        [
            "The signals have their standard weights, which may not suit this data. " + (stopped is null
                ? "Too few of the latest events follow an earlier one of their user, or could be predicted at all."
                : "The fit was stopped before it had chosen them."),
        ];
        report = report with
        {
            Status = report.Status == FitStatus.Converged ? stopped ?? report.Status : report.Status,
            Settings = report.Settings is { } settings ? settings with { Order = order } : null,
            Passes = report.Passes + _passes,
            Warnings = [.. report.Warnings, .. warnings],
        };
        parts = (weighted ?? parts).Grown(model.Rows.Ids.Count, model.Columns.Ids.Count);
        return new(new(model with { Order = parts, Status = report.Status }), context.Measured(report));
    }

    private FitStatus? Stopped() =>
        context.Budget.OwnInterruption ?? (context.Budget.PassesLeft > 0 ? null : FitStatus.PassLimit);

    /// <summary>A warm start's weights, if they still apply. A nightly fit should not pay for a second fit.</summary>
    private OrderParts? Inherit(OrderParts parts, ModelParts model, long entries) =>
        _options.WarmStart?.Parts is { Order: { ChosenFor: > 0 } old } warm && old.Order == parts.Order
        && Planner.IsNearInSize(entries, old.ChosenFor) && warm.Loss == model.Loss
        && warm.Rank == model.Rank && warm.Blend is null == model.Blend is null
            ? parts with { Unseen = old.Unseen, WithSeen = old.WithSeen, ChosenFor = old.ChosenFor }
            : null;

    private OrderParts? Choose(OrderParts parts, Observations data, LatestEvents latest, FitResult plain)
    {
        Question[] questions = latest.Questions();
        if (questions is [] || Stopped() is not null || plain.Report.Status == FitStatus.DeviceFailed)
            return null;
        FitResult earlier = fitFactors(data.Before(latest.CutOf), context.Alone(EarlierOptions(plain)))!;
        _passes = earlier.Report.Passes;
        var (log, times) = latest.Earlier();
        OrderParts tables = OrderParts.Of(log, times, data.Columns.Count, context.Threads);
        var choice = new WeightChoice(new(earlier.Model.Parts with { Order = tables }), questions, context);
        OrderWeights? unseen = choice.Run(withSeen: false);
        OrderWeights? withSeen = choice.HasRepeats ? choice.Run(withSeen: true) : unseen;
        return (unseen ?? withSeen) is null || context.Budget.OwnInterruption is not null ? null : parts with
        {
            Unseen = unseen ?? parts.Unseen,
            WithSeen = withSeen ?? parts.WithSeen,
            ChosenFor = data.Count,
        };
    }

    /// <summary>The finished fit's settings. It starts afresh, since the finished factors hold the answers.</summary>
    private FitOptions EarlierOptions(FitResult plain)
    {
        FitOptions settings = plain.Report.Settings ?? new()
        {
            Loss = Loss.Implicit,
            Rank = Math.Max(1, plain.Report.Rank),
            Lambda = plain.Report.Lambda,
            Confidence = plain.Model.Parts.Loss.Parameter,
            RidgeScaling = _options.RidgeScaling,
        };
        return settings with
        {
            NonNegative = _options.NonNegative,
            Seed = _options.Seed,
            Device = _options.Device,
            Threads = _options.Threads,
            MaxPasses = Math.Min(EarlierPasses, context.Budget.PassesLeft),
        };
    }
}

using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Runs one matrix completion, from the upload to the report.</summary>
internal sealed class CompletionFit<T>(FitContext context, EncodedCells cells)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FitOptions _options = context.Options;
    private readonly long _rows = (long)context.Team.Sum(cells.Pattern.Rows);
    private readonly Checkpoints _checkpoints = new(context, cells.Data);
    private readonly Snapshots _snapshots = new(context.Budget);

    /// <summary>The first process of the team gets the whole result, and the others get null.</summary>
    public FitResult? Run()
    {
        Checkpoint? resumed = _checkpoints.Open();
        int rank = resumed?.Model.Rank ?? context.RankFor(_rows, cells.Pattern.Columns);
        try
        {
            return Run(_options.Device, resumed, rank);
        }
        catch (DeviceFaultException fault) when (context.Team.Size > 1)
        {
            throw new DeviceException($"{fault.Message} A fit that processes share cannot go on without it, because "
                + "all must use one kind of device. Start it again, from its checkpoint if it has one.", fault);
        }
        catch (DeviceFaultException fault) when (_options.Device.IsAuto)
        {
            string origin = _snapshots.Last is { } last ? $"from pass {last.Report.Passes}" : "from its start";
            context.Warnings.Add($"{fault.Message} The fit went on {origin} on the CPU.");
            context.Budget.Reserved = 0;
            resumed = _snapshots.Last?.State ?? resumed;
            return Run(ComputeDevice.Cpu, resumed, resumed?.Model.Rank ?? rank);
        }
        catch (DeviceFaultException fault)
        {
            return LastSnapshot(fault);
        }
    }

    private FitResult? Run(ComputeDevice device, Checkpoint? resumed, int rank)
    {
        using IBackend<T> backend = OpenDevice(device, rank);
        using var term = new CellTerm<T>(backend, context.Team, cells);
        using var state = new CompletionState<T>(context, term, rank, resumed?.Model ?? _options.WarmStart?.Parts);
        Goals.Check(state);
        StartingPoint.Set(state);

        ISchedule schedule = Schedules.Choose(state, resumed?.Progress ?? []);
        Checkpoint Now() => new(state.ToModel(seen: null), schedule.Store());
        bool takesSnapshots = backend.Name != DeviceKinds.Cpu && context.Team.Size == 1;
        Checkpoint Snapshot()
        {
            Checkpoint now = Now();
            if (takesSnapshots)
                _snapshots.Keep(now, Reports.Of(state, new(FitStatus.DeviceFailed, default, default), new()));
            return now;
        }

        state.Log.Recorded = () =>
        {
            _checkpoints.WriteIfDue(Snapshot);
            if (takesSnapshots && _snapshots.IsDue)
                Snapshot();
        };
        context.Clock.Begin(FitPhase.Solve);
        Outcome solved = schedule.Run();
        Overflow.Check(state.Iterate.At.Value);
        if (takesSnapshots)
            Snapshot();
        var (outcome, certificate) = Certification.Of(state, solved);
        context.Clock.Begin(FitPhase.Finish);
        state.Space.Trim();
        _checkpoints.Write(Now);

        ModelParts model = schedule.Complete(state.ToModel(_options.KeepSeenItems ? cells.Pattern : null));
        model = FitNotes.Annotate(model, cells, Reports.StatusOf(outcome), context);
        context.Warnings.AddRange(FitNotes.ClickWarnings(cells, context));
        model = FeatureStage.Learn(state, model);
        return Deliver(model, Reports.Of(state, outcome, certificate) with { Settings = schedule.Settings });
    }

    private FitResult? Deliver(ModelParts share, FitReport report)
    {
        SeenValues? values = _options.KeepSeenItems ? SeenValues.Of(cells.Data, context.Team) : null;
        if (share.Join(context.Team) is not { } whole)
            return null;
        var model = new Model(FeatureStage.AdmitColdIds(whole with { SeenValues = values }, context));
        return new(model, context.Measured(report with
        {
            Features = [.. FeatureUse.Of(whole, Side.Rows), .. FeatureUse.Of(whole, Side.Columns)],
        }));
    }

    /// <summary>The last snapshot as a result, which lacks what only a finished fit adds.</summary>
    private FitResult LastSnapshot(DeviceFaultException fault)
    {
        if (_snapshots.Last is not var (state, report))
            throw new DeviceException($"{fault.Message} The fit had not begun, so nothing was kept.", fault);
        _checkpoints.Write(() => state);
        context.Warnings.Add($"{fault.Message} The model is the fit as it stood at pass {report.Passes}.");
        ModelParts model = FitNotes.Annotate(state.Model, cells, report.Status, context);
        if (_options.KeepSeenItems)
            model = model with { Seen = cells.Pattern, SeenValues = SeenValues.Of(cells.Data, context.Team) };
        return new(new(model), context.Measured(report with { Warnings = [.. context.Warnings] }));
    }

    private IBackend<T> OpenDevice(ComputeDevice device, int rank)
    {
        SparsePattern pattern = cells.Pattern;
        long longerSide = Math.Max(_rows, pattern.Columns);
        if (longerSide * rank > Array.MaxLength)
        {
            throw new InputException($"A model holds at most {Wording.Number(Array.MaxLength)} numbers on each side, "
                + $"and {Wording.Number(longerSide)} ids at rank {rank} need more. Lower the rank.");
        }

        Workload work = MemoryNeeds.WorkloadOf(_options, cells, rank, context.Team);
        return context.OpenDevice<T>(
            work, device, (backend, size) => MemoryNeeds.OnHost(_options, cells, backend, size));
    }
}

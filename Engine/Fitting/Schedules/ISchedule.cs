using GpuSaddle.Models;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>A sequence of solves, between which the prior or the rank changes.</summary>
internal interface ISchedule
{
    /// <summary>How far it has come: what it needs, beside the model, to go on from a checkpoint.</summary>
    Progress Progress => [];

    /// <summary>Returns how the last solve ended.</summary>
    Outcome Run();

    /// <summary>After the run, options that name what it chose, if a later fit can be given that.</summary>
    FitOptions? Settings => null;

    /// <summary>After the run, adds to the model whatever the schedule made beside the factors.</summary>
    ModelParts Complete(ModelParts model) => model;
}

/// <summary>A schedule's part of a checkpoint: finite numbers, under keys that the schedule names.</summary>
internal sealed class Progress : Dictionary<string, double>
{
    /// <summary>Null where the key is absent.</summary>
    public double? Find(string key) => TryGetValue(key, out double value) ? value : null;
}

using GpuSaddle.Input;
using GpuSaddle.Models;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>A sequence of solves, between which the prior or the rank changes.</summary>
internal interface ISchedule
{
    /// <summary>How far it has come: what it needs, beside the model, to go on from a checkpoint.</summary>
    StoredProgress Store() => [];

    /// <summary>Returns how the last solve ended.</summary>
    Outcome Run();

    /// <summary>After the run, options that name what it chose, if a later fit can be given that.</summary>
    FitOptions? Settings => null;

    /// <summary>After the run, adds to the model whatever the schedule made beside the factors.</summary>
    ModelParts Complete(ModelParts model) => model;
}

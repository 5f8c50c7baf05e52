namespace GpuSaddle;

/// <summary>The parts that the time of a fit is divided among.</summary>
public enum FitPhase
{
    /// <summary>Checking and encoding the cells, opening the device and setting the starting point.</summary>
    Prepare,

    /// <summary>Choosing settings on a validation slice.</summary>
    Search,

    /// <summary>Fitting the factors and any learned prior, and certifying them.</summary>
    Solve,

    /// <summary>Building the table of item neighbours.</summary>
    Neighbours,

    /// <summary>Learning from the order of the events.</summary>
    Order,

    /// <summary>Reading the model from the device, and adding its baseline and cold start.</summary>
    Finish,
}

namespace GpuSaddle.Fitting;

/// <summary>A fit's independent random streams. Changing a number changes what a seed gives.</summary>
internal enum RandomStream
{
    Validation = -3,
    ColumnStart = -2,
    RowStart = -1,
    Proof = 1,

    /// <summary>Quick estimates that prove nothing: of curvature, of an operator's norm, of a table's error.</summary>
    Estimate = 2,
    Spikes = 99,

    /// <summary>The first of many, one for each time that components are added.</summary>
    NewComponents = 100,
}

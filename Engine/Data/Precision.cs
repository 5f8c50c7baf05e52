namespace GpuSaddle;

/// <summary>The floating-point type of a fit, and of the model that it returns.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "The members name the types.")]
public enum Precision
{
    /// <summary>32 bits, with sums in 64 where the device has them.</summary>
    Single,

    /// <summary>64 bits.</summary>
    Double,
}

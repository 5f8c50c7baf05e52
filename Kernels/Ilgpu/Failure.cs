using ILGPU.Runtime.OpenCL;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Why a device failed. Only a refused allocation leaves it able to go on.</summary>
internal sealed record Failure(string Reason, bool IsFatal)
{
    /// <summary>The first line of an error's cause, without a full stop.</summary>
    public static string ReasonOf(Exception error) => error.GetBaseException() switch
    {
        CLException { Error: not CLError.CL_SUCCESS } openCL => openCL.Error.ToString(),
        var cause => cause.Message.Split('\n')[0].Trim().TrimEnd('.'),
    };
}

using GpuSaddle.Kernels;

namespace GpuSaddle.Tests.Kernels;

public class LossTests
{
    /// <summary>The operation suite takes each loss's own terms as given, so they are checked here.</summary>
    [Fact]
    public void Each_slope_and_curvature_is_a_central_difference() => Assert.All(AllLosses.Definitions, definition =>
    {
        const double Step = 1e-5;
        ILoss<double> loss = AllLosses.Create<double>(definition);
        foreach (double x in (double[])[-3, -0.2, 0, 0.7, 2.5])
        {
            LossTerms<double> below = loss.At(x - Step, 0.4, 1.5), above = loss.At(x + Step, 0.4, 1.5);
            LossTerms<double> at = loss.At(x, 0.4, 1.5);
            Assert.Equal((above.Value - below.Value) / (2 * Step), at.Slope, 1e-7);
            Assert.Equal((above.Slope - below.Slope) / (2 * Step), at.Curvature, 1e-7);
        }
    });
}

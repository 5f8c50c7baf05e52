using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu.Code;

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

    [Fact]
    public void The_polynomials_for_GPUs_match_the_standard_library()
    {
        for (double x = -708; x < 709.7; x += 0.0137)
            Assert.Equal(1, DoubleMath.Exp(x) / Math.Exp(x), 5e-16);
        for (double x = 0; x <= 1; x += 1.0 / 4096)
            Assert.Equal(Math.Log(1 + x), DoubleMath.LogOfOnePlus(x), 6e-16 * x);
        double[] edges = [double.NaN, double.NegativeInfinity, -1e300, -746, -740, 0, 709.8, double.PositiveInfinity];
        Assert.Equal(edges.Select(Math.Exp), edges.Select(DoubleMath.Exp));
        Assert.Equal(1e-30, DoubleMath.LogOfOnePlus(1e-30));
    }
}

using ILGPU;
using ILGPU.Frontend;
using ILGPU.Frontend.Intrinsic;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// The losses' exponential and logarithm in double precision, as polynomials. CUDA has no instruction for either, and
/// ILGPU's own routines take hundreds of operations, which is costly on cards with few double-precision units.
/// </summary>
internal static class DoubleMath
{
    // ln 2 in two parts, the first so short that its multiples are exact.
    private const double Ln2High = 0.693145751953125, Ln2Low = 1.4286068203094173e-6;

    /// <summary>Has ILGPU compile these in place of <see cref="Elementary"/>'s, in every context.</summary>
    public static void Substitute()
    {
        Replace(Elementary.Exp, Exp);
        Replace(Elementary.LogOfOnePlus, LogOfOnePlus);
    }

    /// <summary>2ᵏ eʳ with |r| ≤ ½ ln 2, where Taylor's series is within rounding after its term in r¹³.</summary>
    public static double Exp(double x)
    {
        if (double.IsNaN(x))
            return x;
        x = Math.Max(-746, Math.Min(710, x));
        int k = (int)((x * (1 / (Ln2High + Ln2Low))) + 2048.5) - 2048;
        double r = x - (k * Ln2High) - (k * Ln2Low);
        double sum = (1.0 / 39_916_800) + (r * ((1.0 / 479_001_600) + (r * (1.0 / 6_227_020_800))));
        sum = (1.0 / 40_320) + (r * ((1.0 / 362_880) + (r * ((1.0 / 3_628_800) + (r * sum)))));
        sum = (1.0 / 120) + (r * ((1.0 / 720) + (r * ((1.0 / 5040) + (r * sum)))));
        sum = (1.0 / 2) + (r * ((1.0 / 6) + (r * ((1.0 / 24) + (r * sum)))));
        // 2ᵏ itself may be out of range.
        return (1 + (r + (r * r * sum))) * PowerOfTwo(k >> 1) * PowerOfTwo(k - (k >> 1));
    }

    /// <summary>2 artanh s, with 1 + x or half of it equal to (1 + s) / (1 − s), so that |s| ≤ 0.172.</summary>
    public static double LogOfOnePlus(double x)
    {
        if (double.IsNaN(x))
            return x;
        double halved = x > 0.4142 ? 1.0 : 0.0, s = (x - halved) / (x + 2 + halved), z = s * s;
        double sum = (1.0 / 15) + (z * ((1.0 / 17) + (z * (1.0 / 19))));
        sum = (1.0 / 9) + (z * ((1.0 / 11) + (z * ((1.0 / 13) + (z * sum)))));
        sum = (1.0 / 3) + (z * ((1.0 / 5) + (z * ((1.0 / 7) + (z * sum)))));
        return (2 * (s + (s * z * sum))) + (halved * (Ln2High + Ln2Low));
    }

    private static double PowerOfTwo(int exponent) => Interop.IntAsFloat((ulong)(exponent + 1023L) << 52);

    private static void Replace(Func<double, double> general, Func<double, double> own) =>
        RemappedIntrinsics.AddRemapping(general.Method, (ref InvocationContext call) => call.Method = own.Method);
}

namespace GpuSaddle.Kernels;

/// <summary>Random numbers as a function of their position, so that they do not depend on threads or devices.</summary>
internal static class Gaussian
{
    /// <summary>A standard normal number, by the Box–Muller transform.</summary>
    public static float At(ulong seed, long position)
    {
        ulong bits = Hash(seed, position);
        float radius = ((int)(bits >> 40) + 0.5f) * (1f / (1 << 24));
        float angle = (int)(bits & 0xFFFFFF) * (2 * MathF.PI / (1 << 24));
        return MathF.Sqrt(MathF.Abs(2 * MathF.Log(radius))) * MathF.Cos(angle);
    }

    /// <summary>64 well-mixed bits: the SplitMix64 generator, jumped to a position.</summary>
    public static ulong Hash(ulong seed, long position)
    {
        ulong z = seed + (((ulong)position + 1) * 0x9E3779B97F4A7C15);
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}

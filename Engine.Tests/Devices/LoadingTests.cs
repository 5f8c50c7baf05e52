using System.Reflection;
using System.Runtime.Loader;

namespace GpuSaddle.Tests.Devices;

public class LoadingTests
{
    [Fact]
    public void A_small_fit_with_default_options_does_not_load_ILGPU()
    {
        var fresh = new FreshContext();
        Assembly tests = fresh.LoadFromAssemblyName(typeof(LoadingTests).Assembly.GetName());

        tests.GetType(typeof(SmallFit).FullName).GetMethod(nameof(SmallFit.Run)).Invoke(null, null);

        Assert.Contains("GpuSaddle.Kernels", fresh.Asked);
        Assert.DoesNotContain("ILGPU", fresh.Asked);
    }

    private static class SmallFit
    {
        public static void Run() => MatrixCompletion.Fit(Observations.FromMatrix(new double[,] { { 1, 2 }, { 3, 4 } }));
    }

    /// <summary>Loads our assemblies anew, and notes what they ask for.</summary>
    private sealed class FreshContext : AssemblyLoadContext
    {
        public List<string> Asked { get; } = [];

        protected override Assembly Load(AssemblyName name)
        {
            lock (Asked)
                Asked.Add(name.Name);
            return name.Name.StartsWith("GpuSaddle.", StringComparison.Ordinal)
                ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll"))
                : null;
        }
    }
}

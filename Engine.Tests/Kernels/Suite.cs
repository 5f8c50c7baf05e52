using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;

namespace GpuSaddle.Tests.Kernels;

/// <summary>The one suite that every back end must pass.</summary>
internal static class Suite
{
    /// <summary>Every operation on each shape: every loss on the first, and the losses in turn on the rest.</summary>
    public static void Run<T>(Func<IBackend<T>> open, Shape[] shapes, int[] lengths)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (int length in lengths)
        {
            using IBackend<T> backend = open();
            DenseChecks.Vectors(new Bench<T>(backend, $"length {length}"), length);
        }
        foreach ((int turn, Shape shape) in shapes.Index())
        {
            using IBackend<T> backend = open();
            var bench = new Bench<T>(backend, $"{shape.Rows} × {shape.Columns} at rank {shape.Rank}");
            var sparse = new SparseChecks<T>(bench, shape);
            DenseChecks.Matrices(bench, shape);
            DenseChecks.Preconditioner(bench, shape);
            sparse.Products();
            sparse.Overflow();
            foreach (Type loss in turn == 0 ? AllLosses.Definitions : [AllLosses.InTurn(turn)])
                sparse.Loss(loss);
            // Factoring costs rank³ for each line, which is no use at a rank of thousands.
            if (shape.Rank < 100)
                sparse.RowSolves();
        }
    }

    public static void Run(IlgpuDevice device, Shape[] shapes, int[] lengths)
    {
        Run(() => new IlgpuBackend<float>(device, "test"), shapes, lengths);
        Run(() => new IlgpuBackend<double>(device, "test"), shapes, lengths);
        SweepChecks.Run(() => new IlgpuBackend<float>(device, "test"), shapes);
        SweepChecks.Run(() => new IlgpuBackend<double>(device, "test"), shapes);
        TopChecks.Run<float>(device, items: 203);
        TopChecks.Run<double>(device, items: 61);
    }
}

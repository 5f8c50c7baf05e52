using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Tests.Kernels;

public class SimdOperationTests
{
    [Theory]
    [InlineData(128, 1)]
    [InlineData(128, 9)]
    [InlineData(256, 2)]
    [InlineData(256, 9)]
    [InlineData(512, 1)]
    [InlineData(512, 3)]
    public void Every_operation_matches_the_reference(int bits, int threads)
    {
        // The last shape and length are large enough to be shared among threads.
        Shape[] huge = threads < 9 ? Shape.Huge : [];
        Shape[] shapes = [.. Shape.Small, .. Shape.Long, .. Shape.Wide, .. huge, new(330, 290, 9)];
        int[] lengths = [0, 1, 37, 70_001];
        Suite.Run(() => SimdBackend.Create<float>(threads, bits), shapes, lengths);
        Suite.Run(() => SimdBackend.Create<double>(threads, bits), shapes, lengths);
        SweepChecks.Run(() => SimdBackend.Create<float>(threads, bits), shapes);
        SweepChecks.Run(() => SimdBackend.Create<double>(threads, bits), shapes);
    }

    [Fact]
    public void Sums_gradients_and_sweeps_have_the_same_bits_on_any_number_of_threads()
    {
        var shape = new Shape(4000, 60, 9);
        SparsePattern pattern = shape.Pattern();
        double[] alone = Results(threads: 1);
        Assert.All([2, 3, 7], threads => Assert.Equal(alone, Results(threads)));

        double[] Results(int threads)
        {
            using IBackend<float> backend = SimdBackend.Create<float>(threads);
            var bench = new Bench<float>(backend, $"{threads} threads");
            Factors<float> point = bench.Point(shape).Factors, gradient = bench.Point(shape).Factors;
            ILossSum<float> sum =
                backend.Upload(pattern).Bind(new SquaredLoss<float>(), bench.Vector(pattern.Entries).Slice, default);
            double[] ones = [.. Enumerable.Repeat(1.0, 10)], gram = new double[81], dot = new double[1];
            Slice<float> scales = bench.Vector(shape.Rows, 1, 2).Slice;
            var step = new SweepStep<float>(new(ones, ones, scales, default), scales, ones, 1.3);
            SweepSums rows = sum.Sweep(Side.Rows, point, step, null);
            SweepSums columns = sum.Sweep(Side.Columns, point, step, null);
            double loss = sum.Gradient(point, gradient).Loss;
            double[] first = bench.Read(gradient.All);
            Assert.All(Enumerable.Range(0, 50), _ =>
            {
                sum.Gradient(point, gradient);
                Assert.Equal(first, bench.Read(gradient.All));
            });
            backend.Grams([new(point.U, point.U)], gram);
            backend.Dots(point.All, [gradient.All], dot);
            return [rows.Loss, columns.Decrease, loss, .. gram, .. dot, .. bench.Read(gradient.All)];
        }
    }

    [Fact]
    public void A_part_that_throws_reaches_the_caller_and_the_workers_go_on()
    {
        using var workers = new Workers(3);
        double[] total = new double[1];
        foreach (int failing in Enumerable.Range(0, 40))
        {
            var error = Assert.Throws<InvalidOperationException>(
                () => workers.Run(40, new Counting(failing), 0, total));
            Assert.Equal($"part {failing}", error.Message);
            workers.Run(40, new Counting(Failing: -1), 0, total);
            Assert.Equal(780, total[0]);
        }
    }

    [Fact]
    public void Borrowed_targets_give_what_a_copy_of_them_gives()
    {
        using IBackend<double> backend = SimdBackend.Create<double>(threads: 1);
        int[] columns = [.. Enumerable.Range(0, 5 * 23).Select(entry => entry % 23)];
        double[] values = [.. columns.Select((_, entry) => 3 + Gaussian.At(1, entry))];
        using ISparse<double> sparse = backend.Upload(new(5, 23, [0, 23, 46, 69, 92, 115], columns));
        var layout = new Layout(5, 23, 3, backend.Stride(3), HasBiases: true);
        Factors<double> point = new(layout, backend.Allocate(layout.Length));
        backend.Randomize(point.U, seed: 2);
        backend.Randomize(point.V, seed: 3);
        Slice<double> copy = backend.Allocate(values.Length).All;
        backend.Write(copy, [.. values.Select(value => (value - 3) * 0.25)]);
        using DeviceMemory<double> borrowed = backend.BorrowTargets(values, centre: 3, factor: 0.25);

        Assert.Equal(Results(copy), Results(borrowed.All));

        (PassSums, Quartic) Results(Slice<double> targets)
        {
            ILossSum<double> sum = sparse.Bind(new SquaredLoss<double>(), targets, default);
            return (sum.Gradient(point, new(layout, backend.Allocate(layout.Length))), sum.Line(point, point));
        }
    }

    private readonly unsafe record struct Counting(int Failing) : IJob
    {
        public void Run(in JobPart part) =>
            part.Sums[0] = part.Index == Failing ? throw new InvalidOperationException($"part {Failing}") : part.Index;
    }
}

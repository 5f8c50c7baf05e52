using GpuSaddle.Order;

namespace GpuSaddle.Tests.Order;

public class RankingLossTests
{
    [Fact]
    public void The_gradient_matches_finite_differences_of_the_plain_loss()
    {
        const int Count = 21;
        var random = new Random(1);
        float[] terms = [.. Enumerable.Range(0, OrderWeights.Count * Example.Candidates)
            .Select(at => at % Example.Candidates < Count ? (2 * random.NextSingle()) - 0.9f : 0)];
        float[] gains = [0, 0.5f, 0, 0, 1, .. new float[Example.Candidates - 5]];
        double[] point = [.. Enumerable.Range(0, RankingLoss.Dimension).Select(_ => random.NextDouble() - 0.6)];
        double[] gradient = new double[point.Length];

        RankingLoss.AddGradient(new(terms, gains, Count), RankingLoss.ValuesAt(point), gradient);

        Assert.All(gradient, (slope, k) => Assert.Equal((LossAt(k, 1e-6) - LossAt(k, -1e-6)) / 2e-6, slope, 1e-4));

        double LossAt(int moved, double by)
        {
            double[] x = [.. point.Select((value, k) => k == moved ? value + by : value)];
            double[] odds = [.. Enumerable.Range(0, Count).Select(place =>
            {
                double Term(int k) => terms[(k * Example.Candidates) + place];
                double score = Enumerable.Range(0, OrderWeights.Summed).Sum(k => Math.Exp(x[k]) * Term(k))
                    * Math.Exp(Enumerable.Range(OrderWeights.Summed, OrderWeights.Width).Sum(k => x[k] * Term(k)));
                return Math.Pow(1 + Math.Abs(score), Math.Sign(score) * Math.Exp(x[^1]));
            })];
            return -odds.Zip(gains, (one, gain) => gain * Math.Log(one / odds.Sum())).Sum();
        }
    }
}

using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>The time to the objective that 15 sweeps of cmfrec's ALS reach, on play counts.</summary>
internal static class CmfrecComparison
{
    private const float Lambda = 30, Confidence = 2;
    private const int Sweeps = 15;

    public static IEnumerable<Ratio> Run(Setup setup)
    {
        Triples plays = Triples.Read(setup.Train(Setup.Plays)).Compact();
        Triples extra = plays with { Values = [.. plays.Values.Select(count => Confidence * MathF.Log(1 + count))] };
        FitOptions options = setup.FitOptions with
        {
            Loss = Loss.Implicit,
            Lambda = Lambda,
            Confidence = Confidence,
        };

        (double Seconds, double Objective) Ours(int passes)
        {
            (double seconds, FitResult fit) = Contestants.Fit(plays, options with { MaxPasses = passes });
            var factors = new Factorization(fit.Model.Rank, InIdOrder(fit.Model.Rows), InIdOrder(fit.Model.Columns));
            return (seconds, factors.ImplicitObjective(extra, Lambda));
        }

        (double Seconds, double Objective) Theirs()
        {
            (double seconds, Factorization factors) =
                setup.Cmfrec.TrainImplicit(extra, Setup.Rank, Lambda, Sweeps, setup.Threads);
            return (seconds, factors.ImplicitObjective(extra, Lambda));
        }

        double goal = Theirs().Objective;
        int passes = Contestants.LeastEffort(100, effort => Ours(effort).Objective <= goal);
        var (ours, cmfrec) = setup.InTurns(() => Ours(passes), Theirs, run => run.Seconds);
        yield return Ratio.OfTimes(
            $"Last.fm, implicit, to the objective of {Sweeps} ALS sweeps", (ours.Seconds, cmfrec.Seconds),
            $"objective {ours.Objective:F0} within {passes} passes; cmfrec {cmfrec.Objective:F0}")
            .AtMost(0.5, isAccurate: ours.Objective <= goal);
    }

    private static float[] InIdOrder(FactorTable side) =>
        [.. Enumerable.Range(0, side.Count).SelectMany(id => side.FactorsOf($"{id}").ToArray())];
}

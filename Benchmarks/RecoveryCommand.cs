using System.CommandLine;
using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks;

/// <summary>Counts exact recoveries of planted matrices, and times the first instance of each beside GNMR.</summary>
internal static class RecoveryCommand
{
    private const int Size = 1000;
    private const double Success = 1e-8;

    // Calls GNMR with the stopping rules of its own demo. The clock covers that call alone, as ours covers the fit.
    private const string Gnmr = """
        import sys, time, numpy as np
        sys.path.insert(0, sys.argv[1])
        from GNMR_completion import GNMR_completion
        left, right, cells = (np.loadtxt(f"{sys.argv[2]}/{name}.txt") for name in ("left", "right", "cells"))
        truth = left @ right.T
        mask = np.zeros(truth.shape)
        mask[tuple(cells.astype(int).T)] = 1
        start = time.perf_counter()
        estimate = GNMR_completion(truth * mask, mask, left.shape[1], verbose=False, max_outer_iter=60,
                                   stop_relRes=5e-14, stop_relDiff=5e-14)[0]
        print(time.perf_counter() - start, np.linalg.norm(estimate - truth) / np.linalg.norm(truth))
        """;

    private static readonly (int Rank, double Oversampling, double Condition)[] Problems =
        [(5, 5, 10), (5, 3, 1e5), (10, 4, 1e10), (5, 2, 1e3), (5, 1.6, 10)];

    public static Command Command()
    {
        var problems = new Option<int[]>("--problem")
        {
            Description = "Which of the five problems to run.",
            DefaultValueFactory = _ => [1, 2, 3, 4, 5],
            AllowMultipleArgumentsPerToken = true,
        };
        problems.AcceptOnlyFromAmong("1", "2", "3", "4", "5");
        var seeds = new Option<int>("--seeds") { DefaultValueFactory = _ => 10 };
        var firstSeed = new Option<int>("--first-seed") { DefaultValueFactory = _ => 1 };
        var threads = new Option<int>("--threads") { DefaultValueFactory = _ => 1 };
        var findRank = new Option<bool>("--find-rank") { Description = "Does not tell the fit the rank." };
        var gnmr = new Option<string>("--gnmr") { Description = "The folder that holds GNMR_completion.py." };
        var python = new Option<string>("--python") { DefaultValueFactory = _ => "python3" };
        var command = new Command("recovery", $"Exact recovery of planted {Size} x {Size} matrices.")
        {
            problems, seeds, firstSeed, threads, findRank, gnmr, python,
        };
        command.SetAction(parsed =>
        {
            foreach (int problem in parsed.GetRequiredValue(problems))
            {
                var (rank, oversampling, condition) = Problems[problem - 1];
                Console.WriteLine($"Rank {rank}, oversampling {oversampling}, condition number {condition:G2}");
                var options = new FitOptions
                {
                    Exact = true,
                    Rank = parsed.GetValue(findRank) ? null : rank,
                    Device = ComputeDevice.Cpu,
                    Threads = parsed.GetValue(threads),
                };
                RecoveryProblem Instance(int seed) => new(Size, rank, oversampling, condition, seed);
                int first = parsed.GetValue(firstSeed);
                Run[] runs = [.. Enumerable.Range(first, Math.Max(1, parsed.GetValue(seeds)))
                    .Select(seed => Fit(Instance(seed), options, seed))];
                int wrong = runs.Count(run => !(run.Error <= Success) && run.Report.Status == FitStatus.Converged);
                Console.WriteLine($"  Recovered {runs.Count(run => run.Error <= Success)} of {runs.Length}, "
                    + $"{runs.Count(run => run.Error <= Success && run.Report.Rank == rank)} at the true rank; "
                    + $"wrongly called converged {wrong}; "
                    + $"median passes {runs.Select(run => run.Report.Passes).Order().ElementAt(runs.Length / 2)}");
                if (parsed.GetValue(gnmr) is { } folder)
                    Compare(Instance(first), runs[0], parsed.GetRequiredValue(python), folder, options.Threads.Value);
            }
        });
        return command;
    }

    private static Run Fit(RecoveryProblem problem, FitOptions options, int seed)
    {
        var data = Observations.From<int, int, double>(problem.Rows, problem.Columns, problem.Values);
        FitResult fit = MatrixCompletion.Fit(data, options);
        var run = new Run(fit.Report, problem.Error(fit.Model));
        Console.WriteLine($"  seed {seed}: error {run.Error:0.0e+0}, {run.Report.Status}, rank {run.Report.Rank}, "
            + $"{run.Report.Passes} passes, {run.Report.HessianProducts} Hessian products, "
            + $"{run.Report.Elapsed.TotalSeconds:F3} s");
        return run;
    }

    private static void Compare(RecoveryProblem problem, Run ours, string python, string folder, int threads)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory();
        try
        {
            problem.Save(scratch.FullName);
            string output = ProgramRun.Of(python, threads, "-c", Gnmr, folder, scratch.FullName).Output;
            double[] numbers = [.. output.Split(' ').Select(double.Parse)];
            Console.WriteLine($"  GNMR on the first seed: error {numbers[1]:0.0e+0}, {numbers[0]:F2} s, "
                + $"{numbers[0] / ours.Report.Elapsed.TotalSeconds:F1} times our time");
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private sealed record Run(FitReport Report, double Error);
}

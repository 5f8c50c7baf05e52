using System.CommandLine;
using GpuSaddle.Cli.Commands;

namespace GpuSaddle.Cli.Flags;

/// <summary>An option for each member of <see cref="FitOptions"/>.</summary>
internal sealed class FitFlags : FlagSet<FitOptions>
{
    public const string ModelGroup = "Model", RunGroup = "Running";

    public FitFlags(Command command) : base(command)
    {
        var verb = command as ToolCommand;
        verb?.BeginGroup(ModelGroup);
        AddModelFlags();
        verb?.BeginGroup("Clicks (--loss implicit)");
        AddClickFlags();
        verb?.BeginGroup("Solver and certificate");
        AddSolverFlags();
        verb?.BeginGroup(RunGroup);
        AddRunFlags(this);
        AddCheckpointFlags();
        WarmStart = Value("--warm-start", "MODEL", "Start from an earlier model, matched by id.",
            (o, given) => o with { WarmStart = Reading.Model(given.Text) });
    }

    public Option<string> WarmStart { get; }

    /// <summary>The options that every kind of fit takes.</summary>
    public static void AddRunFlags(FlagSet<FitOptions> flags)
    {
        flags.Value("--device", "auto|cpu|cuda[:N]|opencl[:N]|ilgpu-cpu",
            "Where the fit runs. See 'gpusaddle devices'.",
            (o, given) => o with { Device = ComputeDevice.Parse(given.Text) });
        flags.Value("--threads", "N", "Threads on the CPU. By default, one for each processor.",
            (o, given) => o with { Threads = given.Integer() });
        flags.Value("--seed", "N", "The same data, options and seed give the same bits. The default is 1.",
            (o, given) => o with { Seed = given.Integer() });
        flags.Value("--max-passes", "N", "Stop after this many passes over the data.",
            (o, given) => o with { MaxPasses = given.Integer() });
        flags.Value("--time-limit", "SECONDS", "Stop after this long.",
            (o, given) => o with { TimeLimit = given.Seconds() });
    }

    private void AddModelFlags()
    {
        Choice<Loss>("--loss", "For ratings (default), clicks and top lists, likes, counts, or outliers.",
            (o, loss) => o with { Loss = loss });
        Value("--rank", "N|auto", "The most components in an embedding (default 32). auto lets the data choose.",
            (o, given) => given.IsAuto ? o with { AutoRank = true } : o with { Rank = given.Integer() });
        Value("--max-rank", "N", "Like --rank auto, but never above N.", (o, given) => o.Rank is null
            ? o with { AutoRank = true, Rank = given.Integer() }
            : throw new InputException("--max-rank goes with --rank auto, not with a fixed rank."));
        Value("--lambda", "X|auto", "The ridge (regularisation) (X/2)(|U|² + |V|²). By default the data sets it.",
            (o, given) => o with { Lambda = given.IsAuto ? null : given.Number() });
        Choice<RidgeScaling>("--ridge-scaling", "How --lambda X grows with a row's or column's number of entries.",
            (o, scaling) => o with { RidgeScaling = scaling });
        Value("--bias-lambda", "X", "The ridge on the biases beside --lambda X. By default it is estimated.",
            (o, given) => o with { BiasLambda = given.Number() });
        Switch("--exact", "Noise-free recovery: no biases, no final ridge, double precision, no clipping.",
            o => o with { Exact = true });
        Switch("--no-pattern", "Do not learn from which cells are observed. It is quicker, and less accurate.",
            o => o with { UsePattern = false });
        Switch("--no-bias", "Fit no mean and no row or column biases.", o => o with { Biases = false });
        Switch("--non-negative", "Keep every factor at or above zero. With --no-bias this is NMF.",
            o => o with { NonNegative = true });
        Value("--huber-delta", "X", "Where Huber's loss turns linear. By default it follows the noise.",
            (o, given) => o with { HuberDelta = given.Number() });
        Switch("--no-seen", "Leave the training cells out of the model. It is smaller, but may recommend seen items.",
            o => o with { KeepSeenItems = false });
    }

    private void AddClickFlags()
    {
        Choice<EventOrder>("--order", "Predict what comes next, from the events in order of time or of the file.",
            (o, order) => o with { Order = order });
        Value("--confidence", "X", "A click weighs 1 + X ln(1 + count). By default it is chosen, or 2 with --lambda.",
            (o, given) => o with { Confidence = given.Number() });
        Value("--neighbours", "auto|N", "How many neighbours each item keeps, for clicks. auto is 200 if they help.",
            (o, given) => given.IsAuto ? o with { AutoNeighbours = true } : o with { Neighbours = given.Integer() });
        Value("--blend", "SHARE", "The neighbours' share of each score, from 0 to 1. By default it is chosen.",
            (o, given) => o with { Blend = given.Number() });
        Value("--popularity-discount", "X", "How far neighbours hold popular items back, 0 to 1. By default, chosen.",
            (o, given) => o with { PopularityDiscount = given.Number() });
        Value("--activity-discount", "X", "How far neighbours discount busy users, 0 to 1. By default it is chosen.",
            (o, given) => o with { ActivityDiscount = given.Number() });
    }

    private void AddSolverFlags()
    {
        Choice<Method>("--method", "The steps that suit the problem (default), the paper's own, or Gauss-Newton's.",
            (o, method) => o with { Method = method });
        Choice<Precision>("--precision", "Single by default; double with --lambda 0, --exact, --certify or --method.",
            (o, precision) => o with { Precision = precision });
        Switch("--certify", "Solve tightly and earn the strongest certificate that holds.",
            o => o with { Certify = true });
        Choice<Oracle>("--oracle", "How the least curvature is found. Dense is never wrong, but for small problems.",
            (o, oracle) => o with { Oracle = oracle });
        Value("--failure-probability", "X", "The accepted chance of a wrong Lanczos certificate. The default is 0.01.",
            (o, given) => o with { FailureProbability = given.Number() });
        Choice<Initialization>("--init", "The starting point. Zero is a saddle point.",
            (o, start) => o with { Initialization = start });
        Value("--initial-factors", "FOLDER", "Start from the U and V in rows.csv and columns.csv, as export writes.",
            (o, given) => o with { InitialFactors = InitialFactors.ReadCsv(given.Text) });
        Value("--eta", "X", "The share of the predicted decrease that a line search asks for. The default is 1e-4.",
            (o, given) => o with { Eta = given.Number() });
        Value("--theta", "X", "What a line search shortens its step by. The default is 0.5.",
            (o, given) => o with { Theta = given.Number() });
        Value("--gamma", "X", "An upper bound on the solution's least singular value. By default it is estimated.",
            (o, given) => o with { InitialGamma = given.Number() });
        Value("--tolerance", "X", "Stop once the gradient (with --exact, the residual) is relatively this small.",
            (o, given) => o with { Tolerance = given.Number() });
    }

    private void AddCheckpointFlags()
    {
        Value("--checkpoint", "FILE", "Save the state of the fit here from time to time.",
            (o, given) => o with { Checkpoint = given.Text });
        Value("--checkpoint-interval", "SECONDS", "The least time between checkpoints. The default is 30.",
            (o, given) => o with { CheckpointInterval = given.Seconds() });
        Switch("--resume", "Continue from the checkpoint, if it exists.", o => o with { Resume = true });
    }
}

using GpuSaddle.Fitting;
using Mono.Cecil;

namespace GpuSaddle.Tests.Fitting;

public class PlanTests
{
    [Fact]
    public void Options_resolve_to_one_kind_of_plan()
    {
        static FitPlan Of(FitOptions options) => Planner.Resolve(options, entries: 1000);

        Assert.IsType<LearnedPlan>(Of(new() { Loss = Loss.Huber }));
        Assert.IsType<ValidatedPlan>(Of(new() { Loss = Loss.Huber, RidgeScaling = RidgeScaling.Count }));
        Assert.IsType<FixedPlan>(Of(new() { Loss = Loss.Implicit, Lambda = 1 }));
        Assert.IsType<FixedPlan>(Of(new() { Method = Method.Reference }));
        Assert.IsType<ClickPlan>(Of(new() { Loss = Loss.Implicit }));
        Assert.IsType<ClickPlan>(Of(new() { Loss = Loss.Implicit, Lambda = 1, Neighbours = 5 }));
        Assert.IsType<ExactPlan>(Of(new() { Exact = true }));
    }

    [Fact]
    public void No_schedule_reads_the_options()
    {
        string folder = Path.Combine(Needs.Repository, "Engine", "Fitting", "Schedules");
        var schedules = Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories)
            .Select(Path.GetFileNameWithoutExtension);
        using var module = ModuleDefinition.ReadModule(typeof(Model).Assembly.Location);
        string[] readers =
        [
            .. from type in module.GetTypes()
               from method in type.Methods.Where(method => method.HasBody)
               where method.Body.Instructions.Any(
                   step => step.Operand is MethodReference { DeclaringType.Name: nameof(FitOptions) })
               select type.FullName.Split('/', '`')[0].Split('.')[^1],
        ];

        Assert.Contains(nameof(Planner), readers);
        Assert.Empty(readers.Intersect(schedules));
    }

    [Fact]
    public void Progress_keeps_the_keys_of_released_checkpoints()
    {
        StoredProgress learned = StoredProgress.Of(
            ("strongBefore", 1), ("width", 2), ("updates", 3), ("fewestUpdates", 4), ("settled", 1), ("steps", 5),
            ("lastErrors", 0.5));
        var validated = StoredProgress.Of(("nextLambda", 1), ("bestLambda", 2), ("bestLoss", 3), ("strikes", 1));
        var clicks = StoredProgress.Of(("startRank", 8), ("8/2/1/0/0/0>8/2/2/0/0/0", 1.5));

        Assert.Equal(new(3, true, 5, 0.5, 4, 1, 2), LearnedProgress.From(learned));
        Assert.Equal(new(1, (2, 3), 1), ValidatedProgress.From(validated));
        Assert.Equal(8, ClickProgress.From(clicks, rank: 32).StartRank);
        Assert.Equal(learned, LearnedProgress.From(learned).Store());
        Assert.Equal(validated, ValidatedProgress.From(validated).Store());
        Assert.Equal(clicks, ClickProgress.From(clicks, rank: 32).Store());
    }
}

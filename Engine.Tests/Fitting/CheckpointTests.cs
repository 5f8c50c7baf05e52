namespace GpuSaddle.Tests.Fitting;

public sealed class CheckpointTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private FitOptions Options => Ratings.Options with { Checkpoint = _folder.PathOf("fit.ckpt") };

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Loss.Squared, null)]
    [InlineData(Loss.Squared, 5.0)]
    [InlineData(Loss.Huber, null)]
    public void A_fit_stopped_anywhere_resumes_to_the_same_accuracy(Loss loss, double? lambda)
    {
        var (train, test) = Ratings.Planted().Split();
        FitOptions options = Options with { Loss = loss, Lambda = lambda };
        FitResult whole = train.Fit(options with { Checkpoint = null });
        int length = whole.Report.History.Count;
        foreach (int stop in new[] { 0, 5, length / 4, length / 2, length - 3 })
        {
            File.Delete(options.Checkpoint!);
            Assert.Equal(FitStatus.Cancelled, train.FitUntil(options, stop).Report.Status);

            FitResult resumed = train.Fit(options with { Resume = true });

            Assert.Equal(FitStatus.Converged, resumed.Report.Status);
            Assert.Equal(whole.Model.Rmse(test), resumed.Model.Rmse(test), 1e-3);
            Assert.True(stop < length - 3 || resumed.Report.Passes < whole.Report.Passes / 2, "It started afresh.");
        }
    }

    [Fact]
    public void Other_data_other_options_and_a_plain_model_are_refused()
    {
        Observation[] cells = Ratings.Planted(40, 30);
        var data = Observations.From(cells);
        Model model = data.Fit(Options).Model;
        FitOptions resume = Options with { Resume = true };
        string Refusal(Observations given, FitOptions options) =>
            Assert.Throws<InputException>(() => given.Fit(options)).Message;

        var changed = Observations.From([cells[0] with { Value = 0 }, .. cells[1..]]);
        Assert.Contains("other data", Refusal(changed, resume), StringComparison.Ordinal);
        Assert.Contains("(lambda=default)", Refusal(data, resume with { Lambda = 1 }), StringComparison.Ordinal);
        var reversed = Observations.From([.. cells.Reverse()]);
        Assert.Equal(FitStatus.Converged, reversed.Fit(resume with { Threads = 1 }).Report.Status);
        model.Save(resume.Checkpoint!);
        Assert.Contains("not a checkpoint", Refusal(data, resume), StringComparison.Ordinal);
    }

    /// <summary>The file was written by version 1.0.0, stopped after 25 passes on these ratings.</summary>
    [Fact]
    public void A_checkpoint_that_cannot_be_written_is_warned_of_once_and_the_fit_goes_on()
    {
        Observations train = Ratings.Planted().Split().Train;
        DirectoryInfo disk = Directory.CreateDirectory(_folder.PathOf("disk"));
        FitOptions options = Ratings.Options with
        {
            Checkpoint = Path.Combine(disk.FullName, "fit.ckpt"),
            CheckpointInterval = TimeSpan.Zero,
        };

        FitResult fit = MatrixCompletion.Fit(train, options, new Ratings.Watcher(step =>
        {
            if (step.Index == 3)
                disk.Delete(recursive: true);
        }));

        Assert.Contains("A checkpoint could not be written", Assert.Single(fit.Report.Warnings));
        Assert.Equal((FitStatus.Converged, train.Fit().Report.Objective), (fit.Report.Status, fit.Report.Objective));
    }

    [Fact]
    public void A_checkpoint_of_format_1_resumes()
    {
        string folder = Path.Combine(Needs.Repository, "Engine.Tests", "Fitting");
        var data = Observations.Read(Path.Combine(folder, "checkpoint-1.csv"));
        File.Copy(Path.Combine(folder, "checkpoint-1.npz"), Options.Checkpoint!);
        Model stored = Model.Load(Options.Checkpoint!);

        FitResult start = data.Fit(Options with { Resume = true, Rank = 4, MaxPasses = 2 });
        FitResult end = data.Fit(Options with { Resume = true, Rank = 4 });

        Assert.Equal(stored.Rmse(data.Cells), start.Model.Rmse(data.Cells), 1e-5);
        Assert.Equal(FitStatus.Converged, end.Report.Status);
    }

    [Fact]
    public void A_checkpoint_of_format_2_resumes()
    {
        var data = Observations.Read(Kept("checkpoint-2.csv"));
        File.Copy(Kept("checkpoint-2.npz"), Options.Checkpoint!);
        Model stored = Model.Load(Options.Checkpoint!);
        FitOptions options =
            Options with { Resume = true, Rank = 2, ItemFeatures = FeatureTable.Read(Kept("checkpoint-2-items.csv")) };

        FitResult start = data.Fit(options with { MaxPasses = 1 });
        FitResult end = data.Fit(options);

        Assert.Equal(stored.Rmse(data.Cells), start.Model.Rmse(data.Cells), 1e-5);
        Assert.Equal(stored.Parts.Rows.Prior.Precision, start.Model.Parts.Rows.Prior.Precision,
            (a, b) => Math.Abs((a / b) - 1) < 1e-6);

        // Release 1.1 had 84.38128, with a damping of its own for each row and column.
        Assert.Equal(84.49641, start.Report.Objective, 1e-2);
        Assert.Equal((FitStatus.Converged, true), (end.Report.Status, end.Report.UsesPattern));
    }

    [Fact]
    public void A_table_may_read_otherwise_than_in_the_release_that_wrote_the_checkpoint()
    {
        var data = Observations.Read(Kept("checkpoint-2.csv"));
        File.Copy(Kept("checkpoint-2.npz"), Options.Checkpoint!);
        string[] lines = File.ReadAllLines(Kept("checkpoint-2-items.csv"));
        File.WriteAllLines(_folder.PathOf("items.csv"), lines[..^3]);
        FitOptions options = Options with { Resume = true, Rank = 2 };
        FitResult Resume(string table) => data.Fit(options with { ItemFeatures = FeatureTable.Read(table) });

        Assert.Throws<InputException>(() => data.Fit(options));
        FitReport report = Resume(_folder.PathOf("items.csv")).Report;

        Assert.Equal(FitStatus.Converged, report.Status);
        Assert.Contains(report.Warnings, warning => warning.Contains("earlier release"));

        // The checkpoint is now this release's, which knows its table.
        Assert.Throws<InputException>(() => Resume(Kept("checkpoint-2-items.csv")));
    }

    private static string Kept(string name) => Path.Combine(Needs.Repository, "Engine.Tests", "Fitting", name);
}

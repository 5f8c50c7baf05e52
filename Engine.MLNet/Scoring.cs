using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GpuSaddle.MLNet;

/// <summary>
/// The steps from two text ids to a score. ML.NET lets no other assembly write to its model files, but it saves the
/// table of a MapValue step and the name of a custom mapping. So the model file rides as the one value of such a table,
/// which hands it by reference to a custom mapping that opens it once. The names here are kept in saved pipelines.
/// </summary>
internal static class Scoring
{
    public const string User = "GpuSaddle.User";
    public const string Item = "GpuSaddle.Item";
    public const string Score = "Score";

    private const string Slot = "GpuSaddle.Slot";
    private const string File = "GpuSaddle.ModelFile";

    public static IEstimator<ITransformer> Steps(MLContext context, Model model)
    {
        using var file = new MemoryStream();
        model.Save(file);
        string text = Convert.ToBase64String(file.GetBuffer().AsSpan(0, (int)file.Length));
        return context.Transforms.CustomMapping(new AddSlot().GetMapping(), Slot)
            .Append(context.Transforms.Conversion.MapValue(File, [KeyValuePair.Create(0, text)], Slot))
            .Append(context.Transforms.CustomMapping(new Predict(model).GetMapping(), Predict.Contract))
            .Append(context.Transforms.DropColumns(User, Item, Slot, File));
    }

    /// <summary>The last model in the pipeline, or null.</summary>
    public static Model? FindModel(MLContext context, ITransformer pipeline)
    {
        if (pipeline is MatrixCompletionTransformer fitted)
            return fitted.Model;
        ITransformer[] steps = pipeline is IEnumerable<ITransformer> chain ? [.. chain] : [];
        if (steps is not [CustomMappingTransformer<NoColumns, SlotColumn>, var table, ..])
            return steps.Reverse().Select(step => FindModel(context, step)).FirstOrDefault(model => model is not null);
        IDataView row = table.Transform(context.Data.LoadFromEnumerable([new SlotColumn()]));
        return Open(row.GetColumn<string>(File).Single());
    }

    private static Model Open(string file) => Model.Load(new MemoryStream(Convert.FromBase64String(file)));

    /// <summary>Adds the constant that the table is looked up by.</summary>
    [CustomMappingFactoryAttribute(Slot)]
    internal sealed class AddSlot : CustomMappingFactory<NoColumns, SlotColumn>
    {
        public override Action<NoColumns, SlotColumn> GetMapping() => (_, output) => output.Value = 0;
    }

    /// <summary>Adds the score. ML.NET makes one of these, without a model, for each pipeline that it loads.</summary>
    [CustomMappingFactoryAttribute(Contract)]
    internal sealed class Predict() : CustomMappingFactory<Cell, ScoreColumn>
    {
        public const string Contract = "GpuSaddle.Predict";

        private Model? _model;
        private object? _opening;

        public Predict(Model model) : this() => _model = model;

        public override Action<Cell, ScoreColumn> GetMapping() => (cell, output) => output.Value =
            (float)(Volatile.Read(ref _model) ?? OpenOnce(cell)).Predict(cell.UserId, cell.ItemId).Value;

        private Model OpenOnce(Cell cell) =>
            LazyInitializer.EnsureInitialized(ref _model, ref _opening, () => Open(cell.ModelFile.ToString()));
    }

    internal sealed class NoColumns;

    internal sealed class SlotColumn
    {
        [ColumnName(Slot)]
        public int Value { get; set; }
    }

    internal sealed class Cell
    {
        [ColumnName(User)]
        public string UserId { get; set; } = "";

        [ColumnName(Item)]
        public string ItemId { get; set; } = "";

        [ColumnName(File)]
        public ReadOnlyMemory<char> ModelFile { get; set; }
    }

    internal sealed class ScoreColumn
    {
        [ColumnName(Score)]
        public float Value { get; set; }
    }
}

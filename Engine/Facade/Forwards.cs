using GpuSaddle.Data;
using GpuSaddle.Models;

// The old forms of what Scorer, ModelReader.Load and ModelWriter.Save now do. Delete each when its callers have moved.
namespace GpuSaddle
{
    public sealed partial class Model
    {
        internal Model With(Blend blend) => new(Scorer.With(blend), 0);

        internal ReadOnlyMemory<int> SeenBy(int row) => Scorer.SeenBy(row);
    }
}

namespace GpuSaddle.Models
{
    internal static partial class ModelReader
    {
        public static Model Read(DataSource input) => new(Load(input));

        public static T Read<T>(DataSource input, Func<Model, ArchiveReader, T> readExtras) =>
            Load(input, (parts, archive) => readExtras(new(parts), archive));
    }

    internal static partial class ModelWriter
    {
        public static void Write(Stream stream, Model model, Action<ArchiveWriter> addExtras) =>
            Save(stream, model.Parts, addExtras);
    }
}

namespace GpuSaddle.Serving
{
    internal sealed partial class Scorer
    {
        public static implicit operator Scorer(Model model) => model.Scorer;
    }
}

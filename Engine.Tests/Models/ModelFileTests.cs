using System.Diagnostics;
using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using CsCheck;
using GpuSaddle.Data;
using GpuSaddle.Models;

namespace GpuSaddle.Tests.Models;

public class ModelFileTests
{
    private static readonly string[] AwkwardIds =
        ["007", "7", "3000000000", "Zoë", "a,\"b\"\n", "nul\0", "=1+1", "<script>", "😀", " x "];

    [Fact]
    public void Any_model_comes_back_the_same_and_saves_to_the_same_bytes()
    {
        var models = Gen.Select(
            Gen.Int[1, 12], Gen.Int[1, 12], Gen.Int[0, 5], Gen.Int[0, 999], Gen.Bool, Gen.Bool, Gen.Enum<Loss>(),
            MadeUp.Random);
        var names = Gen.String[Gen.Char[(char)0, (char)0xD7FF], 0, 9];
        var random = PCG.Parse("0000000000aa");
        for (int trial = 0; trial < 100; trial++)
        {
            ModelParts parts = models.Generate(random, null, out _).Parts;
            string[] ids = [.. parts.Rows.Ids.Ids.Select(id => $"{names.Generate(random, null, out _)}:{id}")];
            var model = new Model(parts with
            {
                Rows = parts.Rows with { Ids = new IdMap(ids) },
                Seen = trial % 3 == 0 ? null : parts.Seen,
                NoiseVariance = trial % 2 == 0 ? null : trial / 7.0,
            });

            Model loaded = Model.Load(new MemoryStream(model.Bytes()));

            Assert.Equal(Contents(model), Contents(loaded));
            Assert.Equal(model.Bytes(), loaded.Bytes());
        }
    }

    // The file holds every array and key of format 1 and is never rewritten.
    // The expected numbers were worked out from it in numpy.
    [Fact]
    public void A_model_of_format_1_still_opens_and_answers_the_same()
    {
        Model model = Model.Load(Path.Combine(Needs.Repository, "Engine.Tests", "Models", "format-1.npz"));

        Assert.Equal((Loss.Huber, 2), (model.Loss, model.Rank));
        Assert.Equal(0.616746557, model.Predict("007", "i3").Value, 1e-8);
        Assert.Equal(-0.221592621, model.Predict("7", "i1", clip: false).Value, 1e-8);
        Assert.Equal(0, model.Predict("7", "i1").Value);
        Assert.Equal(0.58564567, model.Predict("stranger", "i0").Value, 1e-8);
        Assert.Equal(["i0", "i5", "i3", "i1"], model.Recommend("Zoë").Ids());
        Assert.Equal(["i0", "i1"], model.Recommend("stranger", 2).Ids());
        Assert.Equal(0.564019623, model.FoldInUser([("i0", 1), ("i3", 0)]).Predict("i5").Value, 1e-7);
    }

    // The same holds for these two files, which release 1.1 wrote.
    [Fact]
    public void Models_of_format_2_still_open_and_answer_the_same()
    {
        static Model Open(string name) => Model.Load(Path.Combine(Needs.Repository, "Engine.Tests", "Models", name));
        Model ratings = Open("format-2.npz"), clicks = Open("format-2-clicks.npz");
        var newFilm = FeatureTable.From([("new", "genre", "d")]);

        Assert.Equal(1.5870336, ratings.Predict("u3", "i5").Value, 1e-5);
        Assert.Equal(2.5788098, ratings.PredictInterval("u3", "i5").High, 1e-5);
        Assert.Equal(5.3533301, ratings.PredictInterval("u3", "i31", clip: false).High, 1e-5);
        Assert.Equal(4.2914697, ratings.FoldInItems(null, newFilm).Single().Predict("u3").Value, 1e-5);
        Assert.Equal(3.8867949, ratings.Predict("stranger", "i5").Value, 1e-5);
        Assert.Equal(1.8235599, ratings.FoldInUser([("i0", 5), ("i1", 1), ("i2", 4)]).Predict("i5").Value, 1e-5);
        Assert.Equal(["i18", "i7", "i10"], clicks.Recommend("u3", 3).Ids());
        Assert.Equal(1.0897616, clicks.Recommend("u3", 1).Explain().Single().Score, 1e-5);
        Assert.Equal(0.3561055, clicks.Predict("u3", "i31").Value, 1e-5);
    }

    [Fact]
    public void The_file_holds_no_time_and_follows_the_total_size_of_the_ids()
    {
        ModelParts parts = MadeUp.Random(2000, 2, 1).Parts;
        string[] ids = [new('x', 4000), .. parts.Rows.Ids.Ids.Skip(1)];

        byte[] file = new Model(parts with { Rows = parts.Rows with { Ids = new IdMap(ids) } }).Bytes();

        Assert.InRange(file.Length - new Model(parts).Bytes().Length, 3990, 4010);
        Assert.All(
            new ZipArchive(new MemoryStream(file)).Entries, entry => Assert.Equal(1980, entry.LastWriteTime.Year));
    }

    [Fact]
    public void Streams_need_not_seek_or_be_at_their_start()
    {
        Model model = MadeUp.Random(5, 6, 2);
        using MemoryStream packed = new(), shared = new();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress, leaveOpen: true))
            model.Save(gzip);
        shared.Write("header"u8);
        model.Save(shared);
        (packed.Position, shared.Position) = (0, 6);

        Assert.Equal(Contents(model), Contents(Model.Load(new GZipStream(packed, CompressionMode.Decompress))));
        Assert.Equal(Contents(model), Contents(Model.Load(shared)));
        Assert.True(shared.CanRead);
    }

    [Fact]
    public void Further_arrays_ride_along_and_the_file_still_opens_as_a_model()
    {
        Model model = MadeUp.Random(5, 6, 2);
        using var file = new MemoryStream();
        ModelWriter.Save(file, model.Parts, archive =>
        {
            archive.Add<double>("state", [1.5, 2.5]);
            archive.AddText("note", "é");
        });

        var (state, note) = ModelReader.Load(
            DataSource.Of(new MemoryStream(file.ToArray())),
            (_, archive) => (archive.Read<double>("state"), archive.ReadText("note")));

        Assert.Equal([1.5, 2.5], state);
        Assert.Equal("é", note);
        Assert.Equal(Contents(model), Contents(Model.Load(new MemoryStream(file.ToArray()))));
    }

    [Fact]
    public void A_save_that_fails_leaves_the_old_file_whole()
    {
        using var folder = new TempFolder();
        ModelParts parts = MadeUp.Random(3, 1, 2).Parts;
        var unsavable = new Model(parts with { Columns = parts.Columns with { Ids = new IdMap(["\uD800"]) } });
        new Model(parts).Save(folder.PathOf("model.npz"));

        Assert.Throws<InputException>(() => unsavable.Save(folder.PathOf("model.npz")));

        Assert.Equal(new Model(parts).Bytes(), File.ReadAllBytes(Directory.GetFiles(folder.Root).Single()));
    }

    [Fact]
    public void Exported_factors_read_back_exactly()
    {
        using var folder = new TempFolder();
        Model model = WithAwkwardIds();

        model.ExportCsv(folder.PathOf("new"));

        string[][] lines = [.. File.ReadLines(folder.PathOf("new/columns.csv")).Select(line => line.Split(','))];
        Assert.Equal(["id", "bias", "factor1", "factor2", "factor3"], lines[0]);
        Assert.Equal(model.Columns.Ids, lines[1..].Select(line => line[0]));
        Assert.Equal(model.Columns.Biases.ToArray(), lines[1..].Select(line => (double)Parse(line[1])));
        Assert.Equal(model.Columns.Factors.ToArray(), lines[1..].SelectMany(line => line[2..].Select(Parse)));
        Assert.DoesNotContain("\n=1+1", File.ReadAllText(folder.PathOf("new/rows.csv")));

        static float Parse(string text) => float.Parse(text, CultureInfo.InvariantCulture);
    }

    [SkippableFact]
    public void Numpy_opens_the_file_without_pickle_and_predicts_the_same()
    {
        const string Script = """
            import json, sys, zlib, numpy
            m = numpy.load(sys.argv[1], allow_pickle=False)
            manifest = json.loads(m["manifest.json"])
            assert all(zlib.crc32(m[name].tobytes()) == crc for name, crc in manifest["checksums"].items())
            scores = m["row_factors"] @ m["column_factors"].T + m["row_biases"][:, None] + m["column_biases"]
            ids = json.loads(m["row_ids"].tobytes())
            print(json.dumps({id: manifest["offset"] + float(score) for id, score in zip(ids, scores[:, 4])}))
            """;
        string python = File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : Needs.Program("python3");
        Needs.That(Output(python, "-c", "import numpy; print('here')").Length > 0, "numpy is not installed.");
        using var folder = new TempFolder();
        Model model = WithAwkwardIds();
        model.Save(folder.PathOf("model.npz"));

        var scores = JsonSerializer.Deserialize<Dictionary<string, double>>(
            Output(python, "-c", Script, folder.PathOf("model.npz")));

        Assert.Equal(AwkwardIds, scores.Keys);
        Assert.All(scores, pair => Assert.Equal(model.Predict(pair.Key, "i4", clip: false).Value, pair.Value, 1e-6));
    }

    internal static string Output(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true });
        return process.StandardOutput.ReadToEnd();
    }

    /// <summary>Every field of a model, read without the code that saves it.</summary>
    internal static object[] Contents(Model model)
    {
        ModelParts parts = model.Parts;
        return
        [
            parts with { Rows = null, Columns = null, Seen = null }, parts.Seen?.RowStarts, parts.Seen?.ColumnIndices,
            .. Side(parts.Rows), .. Side(parts.Columns),
        ];

        static object[] Side(ModelSide side) =>
        [
            side.Ids.Ids, side.Counts, side.Prior.Precision, side.Prior.BiasPrecision, side.Prior.Scaling.Power,
            .. new[] { side.Factors, side.Biases, side.Prior.Variances }.Select(x => (object)x?.Singles ?? x?.Doubles),
        ];
    }

    private static Model WithAwkwardIds()
    {
        ModelParts parts = MadeUp.Random(AwkwardIds.Length, 6, 3).Parts;
        return new(parts with { Rows = parts.Rows with { Ids = new IdMap(AwkwardIds) } });
    }
}

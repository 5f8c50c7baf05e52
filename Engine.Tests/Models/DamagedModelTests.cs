using System.IO.Compression;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Models;

namespace GpuSaddle.Tests.Models;

public class DamagedModelTests
{
    private static readonly Model Whole = MadeUp.Random(4, 9, 2, seed: 2);

    [Fact]
    public void A_mutated_file_is_refused_cleanly_or_opens_unchanged()
    {
        byte[] original = Whole.Bytes();
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 2000; trial++)
        {
            byte[] file = [.. original];
            int at = random.Next(file.Length - 4);
            switch (trial % 4)
            {
                case 0: file = file[..at]; break;
                case 1: file[at] ^= (byte)(1 << random.Next(8)); break;
                case 2: BitConverter.TryWriteBytes(file.AsSpan(at), int.MaxValue - random.Next(-2, 99)); break;
                default: file = [.. file[..at], .. file[random.Next(file.Length)..]]; break;
            }

            if (TryLoad(file, out Model model) is null)
                Assert.Equal(original, model.Bytes());
            else
                refused++;
        }
        Assert.InRange(refused, 1500, 2000);
    }

    // Each edit is zipped afresh, so the zip's own checksums pass and only ours can refuse it.
    [Theory]
    [InlineData("manifest.json", "\"version\": 1,\n  \"rank\"", "\"version\": 4, \"width\"", "newer GpuSaddle")]
    [InlineData("manifest.json", "gpusaddle-model", "other", "not a GpuSaddle model")]
    [InlineData("manifest.json", "\"rank\": 2", "\"rank\": 3", "wrong shape")]
    [InlineData("manifest.json", "\"rank\": 2", "\"rank\": 2000000000", "rank is out of range")]
    [InlineData("manifest.json", "\"count\": 9", "\"count\": 2000000000", "wrong shape")]
    [InlineData("manifest.json", "\"squared\"", "\"cubic\"", "unknown loss")]
    [InlineData("manifest.json", "\"offset\"", "\"upset\"", "malformed")]
    [InlineData("manifest.json", "\"offset\": 0.5", "\"offset\": 1e999", "damaged")]
    [InlineData("manifest.json", "\"rows\": {", "\"rows\": null, \"x\": {", "malformed")]
    [InlineData("row_ids.npy", "u2", "v2", "row_ids fails its checksum")]
    [InlineData("row_factors.npy", "(4, 2), }        ", "(4, 500000000), }", "damaged")]
    public void An_edited_file_is_refused_with_the_cause(string entry, string from, string to, string cause) =>
        Assert.Contains(cause, TryLoad(Edited(entry, text => text.Replace(from, to, StringComparison.Ordinal)), out _));

    [Fact]
    public void A_missing_optional_array_is_not_taken_for_a_model_without_it() =>
        Assert.Contains("row_biases", TryLoad(Edited("row_biases.npy", _ => null), out _));

    [Fact]
    public void Keys_from_a_later_release_are_passed_over()
    {
        Assert.Null(TryLoad(Edited("manifest.json", text => "{\"later\": [1]," + text[1..]), out Model model));
        Assert.Equal(Whole.Bytes(), model.Bytes());
    }

    [Fact]
    public void Contents_that_would_break_a_query_are_refused_despite_good_checksums()
    {
        ModelParts parts = Whole.Parts;
        ModelParts[] broken =
        [
            parts with { Seen = new(4, 9, [0, 1, 1, 1, 1], [9]) },
            parts with { Seen = new(4, 9, [0, 2, 2, 2, 2], [3, 3]) },
            parts with { Seen = new(4, 9, [0, 7, 1, 1, 1], [3]) },
            parts with { Rows = parts.Rows with { Ids = new IdMap(["a", "b", "c", "a"]) } },
            parts with { Rows = parts.Rows with { Biases = new(new[] { 0, float.NaN, 0, 0 }) } },
            parts with { Rows = parts.Rows with { Counts = [1, -1, 1, 1] } },
            parts with { Rows = parts.Rows with { Prior = new([1, -1], 0, default, null) } },
            parts with { Range = (5, 1) },
        ];

        Assert.All(broken, model => Assert.Contains("is damaged", TryLoad(new Model(model).Bytes(), out _)));
    }

    [Fact]
    public void A_large_file_read_on_two_threads_opens_whole_or_is_refused_for_either_threads_part()
    {
        using var folder = new TempFolder();
        string path = folder.PathOf("large.npz");
        byte[] original = MadeUp.Random(20_000, 40, 64).Bytes();
        File.WriteAllBytes(path, original);
        using (FileStream stream = File.OpenRead(path))
        {
            Assert.Equal(original, Model.Load(stream).Bytes());
            Assert.Equal(original.Length, stream.Length);
        }

        Assert.All((string[])["row_factors.npy", "seen_indices.npy"], array =>
        {
            byte[] file = [.. original];
            file[file.AsSpan().IndexOf(Encoding.ASCII.GetBytes(array)) + 999] ^= 1;
            File.WriteAllBytes(path, file);
            Assert.Contains("damaged", Assert.Throws<InputException>(() => Model.Load(path)).Message);
        });
    }

    [Fact]
    public void Other_files_are_named_as_not_being_models()
    {
        using var folder = new TempFolder();

        Assert.Contains("not a GpuSaddle model", TryLoad("user,item,rating\n"u8.ToArray(), out _));
        Assert.Contains("not a GpuSaddle model", TryLoad([], out _));
        Assert.Contains("not a GpuSaddle model", TryLoad(Edited("manifest.json", _ => null), out _));
        Assert.Contains("gone.npz", Assert.Throws<InputException>(() => Model.Load(folder.PathOf("gone.npz"))).Message);
    }

    /// <summary>Returns the refusal, or null. Either way loading must allocate little.</summary>
    private static string TryLoad(byte[] file, out Model model)
    {
        string refusal = null;
        long before = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            model = Model.Load(new MemoryStream(file));
        }
        catch (InputException e)
        {
            (model, refusal) = (null, e.Message);
        }
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
        return refusal;
    }

    /// <summary>The model's file with one entry rewritten, or removed where the edit gives null.</summary>
    private static byte[] Edited(string name, Func<string, string> edit)
    {
        using var file = new MemoryStream();
        Whole.Save(file);
        using (var zip = new ZipArchive(file, ZipArchiveMode.Update, leaveOpen: true))
        {
            string text;
            using (var reader = new StreamReader(zip.GetEntry(name).Open(), Encoding.Latin1))
                text = edit(reader.ReadToEnd());
            zip.GetEntry(name).Delete();
            using Stream entry = text is null ? null : zip.CreateEntry(name).Open();
            entry?.Write(Encoding.Latin1.GetBytes(text));
        }
        return file.ToArray();
    }
}

using System.IO.Compression;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Tests.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Files;

public class OutputTests
{
    [Theory]
    [InlineData(true, "'=1+1,'@x,-5,'-x,\"a,\"\"b\"\"\",-0.1,3.7\n")]
    [InlineData(false, "=1+1,@x,-5,-x,\"a,\"\"b\"\"\",-0.1,3.7\n")]
    public void Formulas_stay_text_and_negative_numbers_stay_numbers(bool guard, string expected)
    {
        byte[] bytes = Written(stream =>
        {
            using var csv = new CsvWriter(stream, guard);
            csv.Text("=1+1").Text("@x").Text("-5").Text("-x").Text("a,\"b\"").Number(-0.1).Number(3.7f).EndRow();
        });
        Assert.Equal(expected, Encoding.UTF8.GetString(bytes));
    }

    [Fact]
    public void A_failed_write_leaves_the_old_file_and_nothing_else()
    {
        using var folder = new TempFolder();
        string path = folder.Write("out", "old");
        var error = Assert.Throws<InputException>(() => AtomicFile.Write(path, stream =>
        {
            stream.Write("new"u8);
            throw new IOException("No space left on device");
        }));
        Assert.Equal($"Cannot write {path}: No space left on device.", error.Message);
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(folder.Root))));
    }

    [Fact]
    public void A_dead_writers_file_is_cleared_away_and_a_living_writers_is_not()
    {
        using var folder = new TempFolder();
        string path = folder.PathOf("out"), temporary = null;
        AtomicFile.Write(path, _ =>
        {
            AtomicFile.CheckWritable(path);
            temporary = Assert.Single(Directory.GetFiles(folder.Root));
        });
        File.WriteAllText(temporary, "half");

        AtomicFile.CheckWritable(folder.PathOf("other"));
        Assert.True(File.Exists(temporary));
        AtomicFile.CheckWritable(path);
        Assert.Equal([path], Directory.GetFiles(folder.Root));
    }

    [SkippableFact]
    public void A_link_is_written_through_and_is_known_for_its_target()
    {
        Needs.That(!OperatingSystem.IsWindows(), "Symbolic links need privileges on Windows.");
        using var folder = new TempFolder();
        string target = folder.Write("target", "old");
        string link = File.CreateSymbolicLink(folder.PathOf("link"), "target").FullName;
        AtomicFile.Write(link, stream => stream.Write("new"u8));
        Assert.Equal(("new", "target"), (File.ReadAllText(target), new FileInfo(link).LinkTarget));
        Assert.Contains("also an input",
            Assert.Throws<InputException>(() => AtomicFile.CheckWritable(link, target)).Message);
    }

    [Fact]
    public void A_path_that_cannot_be_written_is_refused_up_front()
    {
        using var folder = new TempFolder();
        AtomicFile.CheckWritable(folder.PathOf("fine"), "other", null);
        Assert.Empty(Directory.GetFiles(folder.Root));
        Assert.Throws<InputException>(() => AtomicFile.CheckWritable(folder.Root));
        Assert.Throws<InputException>(() => AtomicFile.CheckWritable(folder.PathOf("absent/out")));
    }

    [Fact]
    public void A_false_size_in_an_array_header_allocates_nothing()
    {
        byte[] file = Written(stream =>
        {
            using var zip = new ZipArchive(stream, ZipArchiveMode.Create);
            using var entry = zip.CreateEntry("a.npy").Open();
            new Npy("f8", [100_000_000]).Write(entry);
        });
        using var npz = new NpzReader(new MemoryStream(file), "in");
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("damaged", Refusal(() => npz.Read<double>("a")));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void Releasing_an_array_leaves_its_neighbours_in_the_heap_whole()
    {
        int[][] arrays = [.. Enumerable.Range(0, 3).Select(_ => Enumerable.Repeat(7, 1_100_001).ToArray())];

        HostMemory.Release(arrays[1]);

        Assert.Equal((1_100_001, 1_100_001), (arrays[0].AsSpan().Count(7), arrays[2].AsSpan().Count(7)));
        Assert.Equal((1_100_001, OperatingSystem.IsLinux() ? 0 : 7), (arrays[1].Length, arrays[1][50_000]));
    }

    [Fact]
    public void Work_beyond_the_memory_is_refused()
    {
        HostMemory.Require(HostMemory.Total, "This");
        Assert.StartsWith("This needs",
            Assert.Throws<InputException>(() => HostMemory.Require(long.MaxValue, "This")).Message);
    }
}

using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using GpuSaddle.Cli.Inputs;
using Parquet;
using Parquet.Schema;

namespace GpuSaddle.Benchmarks;

/// <summary>Times the loading of the same cells from text and from Parquet, in turns and in a warm process.</summary>
internal static class LoadCommand
{
    private const int Turns = 5, RowsInGroup = 1 << 20;

    public static Command Command()
    {
        var text = new Argument<string>("TSV") { Description = "Two integer ids and a value on each line." };
        var parquet = new Option<string>("--parquet") { Description = "The same cells. By default they are written." };
        var threads = new Option<int>("--threads") { DefaultValueFactory = _ => 2 };
        var command = new Command("load", "Seconds to load text, and Parquet.") { text, parquet, threads };
        command.SetAction(async parsed =>
        {
            string written = Path.GetTempFileName(), path = parsed.GetRequiredValue(text);
            try
            {
                Compare(path, parsed.GetValue(parquet) ?? await Write(path, written), parsed.GetValue(threads));
            }
            finally
            {
                File.Delete(written);
            }
        });
        return command;
    }

    private static void Compare(string text, string parquet, int threads)
    {
        (double Wall, double Cpu) Load(string path)
        {
            GC.Collect();
            var (start, cpu) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
            Observations.ReadFrom(InputFile.Of(path), new() { Threads = threads });
            return (Stopwatch.GetElapsedTime(start).TotalSeconds, (Environment.CpuUsage.TotalTime - cpu).TotalSeconds);
        }

        var turns = Enumerable.Range(0, Turns).Select(_ => (Text: Load(text), Parquet: Load(parquet))).ToList();
        Print("Elapsed", time => time.Wall);
        Print("CPU", time => time.Cpu);

        void Print(string name, Func<(double Wall, double Cpu), double> seconds)
        {
            double ofText = turns.Select(turn => seconds(turn.Text)).Order().ElementAt(Turns / 2);
            double ofParquet = turns.Select(turn => seconds(turn.Parquet)).Order().ElementAt(Turns / 2);
            Console.WriteLine($"{name,-8} text {ofText:F3} s, Parquet {ofParquet:F3} s, ratio {ofParquet / ofText:F2}");
        }
    }

    /// <summary>As pandas writes a frame: 64-bit columns, in groups of about a million rows.</summary>
    private static async Task<string> Write(string text, string path)
    {
        DataField[] fields =
            [new DataField<long>("user"), new DataField<long>("item"), new DataField<double>("rating")];
        await using var file = File.Create(path);
        await using var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), file);
        static double[] Numbers(string line) =>
            Array.ConvertAll(line.Split('\t'), field => double.Parse(field, CultureInfo.InvariantCulture));
        foreach (double[][] rows in File.ReadLines(text).Select(Numbers).Chunk(RowsInGroup))
        {
            using var group = writer.CreateRowGroup();
            await group.WriteAsync<long>(fields[0], Array.ConvertAll(rows, row => (long)row[0]));
            await group.WriteAsync<long>(fields[1], Array.ConvertAll(rows, row => (long)row[1]));
            await group.WriteAsync<double>(fields[2], Array.ConvertAll(rows, row => row[2]));
        }
        return path;
    }
}

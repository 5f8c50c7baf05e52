using System.Globalization;
using System.Text;
using CsCheck;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

public class ReaderPropertyTests
{
    [Fact]
    public void Whatever_we_write_reads_back_exactly()
    {
        var id = Gen.Char["ab07 ,;|:\t\r\n\"'=+-@#%.é漢"].Array[1, 9].Select(chars => new string(chars));
        var cells =
            Gen.Select(id, id, Gen.Double.Where(double.IsFinite), (i, j, x) => new Observation(i, j, x)).Array[1, 12];
        ForSeeded(cells, 500, written =>
        {
            byte[] file = Written(stream =>
            {
                using var csv = new CsvWriter(stream);
                csv.Row("row", "column", "value");
                foreach (var cell in written)
                    csv.Text(cell.Row).Text(cell.Column).Number(cell.Value).EndRow();
            });
            Assert.Equal(Observations.From(written).Cells, Read(file).Cells);
        });
    }

    [Fact]
    public void Decimals_are_rounded_as_the_runtime_rounds_them() =>
        ForSeeded(Gen.Select(Gen.Long[-999_999_999, 999_999_999], Gen.Char["0123456789"].Array[1, 10]), 5000, parts =>
        {
            string text = FormattableString.Invariant($"{parts.Item1}.{new string(parts.Item2)}");
            NumberText.Parse(text, false, out double withPoint);
            NumberText.Parse(text.Replace('.', ','), true, out double withComma);
            Assert.Equal((double.Parse(text, CultureInfo.InvariantCulture), withPoint), (withPoint, withComma));
        });

    [Fact]
    public void Mutated_files_give_only_clean_errors()
    {
        byte[] text = "Title\nuser,item,rating\n\"a\",b,4.5\r\nc,\"d\"\"\",NA\n# x\ne,b,1e3\n"u8.ToArray();
        byte[][] seeds =
        [
            text, Gzip(text), [.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes("a;b;1,5\nc;d;2\n")],
            "1::2::3::978300760\n4::5::6::978300999\n"u8.ToArray(), ",a,b\nx,1,\ny,,2\n"u8.ToArray(),
            "1 2 3\n4 5 6\n"u8.ToArray(),
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 1 2\n3 2 1\n"u8.ToArray(),
            "%%MatrixMarket matrix array real general\n2 1\n1\n2\n"u8.ToArray(),
            SparseFile("csr", "indptr", [0, 1, 3], "indices", [1, 0, 2], [4.5, 2, 3]),
        ];
        Action<DataSource>[] readers =
        [
            input => Observations.ReadFrom(input, new() { Threads = 1 }),
            input => HistoryReader.Read(input),
            input => NumberTable.Read(input).Write(Stream.Null, (_, _) => 0),
            input =>
            {
                using var pairs = new PairReader(input);
                Assert.All(pairs.Read(), pair => Assert.NotEmpty(pair.Row));
            },
        ];
        var telling = Gen.Char[",;\t \n\r\"#-.09"].Select(c => (byte)c);
        var edit = Gen.Select(Gen.Int[0, 9999], Gen.Int[0, 3], Gen.OneOf(Gen.Byte, telling));
        ForSeeded(Gen.Select(Pick(seeds), Pick(readers), edit.Array[1, 5]), 6000, trial =>
        {
            byte[] bytes = trial.Item1;
            foreach (var (place, removed, inserted) in trial.Item3)
            {
                int at = place % (bytes.Length + 1);
                bytes = removed == 3 ? bytes[..at] : [.. bytes[..at], inserted, .. bytes.Skip(at + removed)];
            }
            long before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() => trial.Item2(InputOf(bytes)));
            Assert.True(error is null or InputException, $"{Convert.ToHexString(bytes)}: {error}");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 << 20);
        });
    }

    private static Gen<T> Pick<T>(T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    /// <summary>
    /// CsCheck's own seed fixes only the first trial, so every trial is drawn here from one generator.
    /// </summary>
    private static void ForSeeded<T>(Gen<T> generator, int trials, Action<T> check)
    {
        var random = new PCG(1, 2024);
        for (int trial = 0; trial < trials; trial++)
            check(generator.Generate(random, null, out _));
    }
}

using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace GpuSaddle.Benchmarks.Peers;

/// <summary>LIBMF through its C interface, which lets us time its training without its reading and writing.</summary>
internal sealed unsafe class Libmf(string libraryPath)
{
    private readonly nint _library = NativeLibrary.Load(libraryPath);

    public Trained Train(Triples data, int rank, double lambda, int epochs, int threads)
    {
        Node[] nodes = [.. data.Values.Select((value, k) => new Node(data.Rows[k], data.Columns[k], value))];
        var train = (delegate* unmanaged<Problem*, Parameters, NativeModel*>)Export("mf_train");
        Parameters parameters = ((delegate* unmanaged<Parameters>)Export("mf_get_default_param"))();
        parameters = parameters with
        {
            Rank = rank,
            Threads = threads,
            Bins = Math.Max(parameters.Bins, (2 * threads) + 1),
            Epochs = epochs,
            RowL2 = (float)lambda,
            ColumnL2 = (float)lambda,
            Quiet = 1,
            CopyData = 0,
        };
        fixed (Node* first = nodes)
        {
            var problem = new Problem(data.RowCount, data.ColumnCount, nodes.Length, (nint)first);
            long start = Stopwatch.GetTimestamp();
            NativeModel* model = train(&problem, parameters);
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            return new(seconds, Take(model));
        }
    }

    /// <summary>The seconds that LIBMF takes to read a file.</summary>
    public double TimeReading(string path)
    {
        byte[] text = Encoding.UTF8.GetBytes(path + '\0');
        fixed (byte* first = text)
        {
            // The argument is a std::string, which libstdc++ lays out as its text, its length and its capacity.
            nint* argument = stackalloc nint[] { (nint)first, text.Length - 1, text.Length - 1, 0 };
            long start = Stopwatch.GetTimestamp();
            Problem problem = ((delegate* unmanaged<nint*, Problem>)Export("read_problem"))(argument);
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            NativeMemory.Free((void*)problem.Nodes);
            return problem.Entries > 0 ? seconds : throw new IOException($"LIBMF read nothing in {path}.");
        }
    }

    /// <summary>The predictions of a model that mf-train wrote.</summary>
    public Func<int, int, double> Load(string modelPath)
    {
        fixed (byte* path = Encoding.UTF8.GetBytes(modelPath + '\0'))
            return Take(((delegate* unmanaged<byte*, NativeModel*>)Export("mf_load_model"))(path));
    }

    /// <summary>Copies the model and frees it. As in mf_predict, an unknown id gets the mean.</summary>
    private Func<int, int, double> Take(NativeModel* model)
    {
        (_, int rows, int columns, int rank, float mean, nint p, nint q) = *model;
        var factors = new Factorization(
            rank, [.. new Span<float>((void*)p, rows * rank)], [.. new Span<float>((void*)q, columns * rank)]);
        ((delegate* unmanaged<NativeModel**, void>)Export("mf_destroy_model"))(&model);
        return (row, column) => factors.Dot(row, column) is var dot and not double.NaN ? dot : mean;
    }

    private nint Export(string name) => NativeLibrary.GetExport(_library, name);

    private readonly record struct Node(int Row, int Column, float Value);

    private readonly record struct Problem(int Rows, int Columns, long Entries, nint Nodes);

    private readonly record struct NativeModel(int Loss, int Rows, int Columns, int Rank, float Mean, nint P, nint Q);

    private readonly record struct Parameters(
        int Loss, int Rank, int Threads, int Bins, int Epochs, float RowL1, float RowL2, float ColumnL1, float ColumnL2,
        float Eta, float Alpha, float C, byte NonNegative, byte Quiet, byte CopyData);
}

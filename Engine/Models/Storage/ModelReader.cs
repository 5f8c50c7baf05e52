using System.Runtime.CompilerServices;
using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using Microsoft.Win32.SafeHandles;

namespace GpuSaddle.Models;

/// <summary>Reads a model file, and checks all that the queries later take on trust.</summary>
internal static class ModelReader
{
    // From this size a file is read on two threads.
    private const long LargeFile = 4 << 20;

    public static ModelParts Load(DataSource input) => Load(input, (model, _) => model);

    /// <summary>Reads the model, and then hands over the open file for the further arrays that it may hold.</summary>
    public static T Load<T>(DataSource input, Func<ModelParts, ArchiveReader, T> readExtras)
    {
        using Stream opened = input.Open();
        using Stream stream = FileErrors.Reading(input.Name, () => Seekable(opened));
        if (!FileErrors.Reading(input.Name, () => StartsAsZip(stream)))
            throw new InputException($"{input.Name} is not a GpuSaddle model, the .npz file that a fit saves.");
        using var npz = new NpzReader(stream, input.Name);
        try
        {
            var archive = new ArchiveReader(npz, input.Name);
            return readExtras(ReadParts(archive, stream), archive);
        }
        catch (JsonException e)
        {
            throw new InputException($"The model {input.Name} is damaged: its manifest or its ids are malformed.", e);
        }
    }

    /// <summary>A zip's directory is at its end, and counts its offsets from the start.</summary>
    private static Stream Seekable(Stream stream)
    {
        if (stream is { CanSeek: true, Position: 0 })
            return stream;
        var copy = new MemoryStream();
        stream.CopyTo(copy);
        copy.Position = 0;
        return copy;
    }

    private static bool StartsAsZip(Stream stream) => stream.ReadByte() == 'P' && stream.ReadByte() == 'K';

    /// <summary>Reads both sides, from a large file on another thread and with a position of its own.</summary>
    private static Task<(ModelSide Rows, ModelSide Columns)> ReadSides(ArchiveReader archive, Stream stream)
    {
        static (ModelSide, ModelSide) Both(ArchiveReader from) =>
            (ReadSide(from, "row", from.Manifest.Rows), ReadSide(from, "column", from.Manifest.Columns));

        if (stream is not FileStream { IsAsync: false, Length: >= LargeFile, SafeFileHandle: var handle })
            return Task.FromResult(Both(archive));
        return Task.Run(() =>
        {
            // The path may by now name a newer file.
            using var lent = new SafeFileHandle(handle.DangerousGetHandle(), ownsHandle: false);
            using var same = new FileStream(lent, FileAccess.Read);
            using var npz = new NpzReader(same, archive.FileName);
            return Both(new(npz, archive.FileName));
        });
    }

    private static ModelParts ReadParts(ArchiveReader archive, Stream stream)
    {
        Manifest manifest = archive.Manifest;
        Loss? loss = Named<Loss>(manifest.Loss);
        archive.Require(loss is not null, $"it names an unknown loss, {Wording.Quote(manifest.Loss)}");
        archive.Require(manifest.Rank is >= 0 and <= Limits.Rank, "its rank is out of range");
        archive.Require(manifest.Range is null || (manifest.Range is [var a, var b] && a <= b), "its range is empty");
        double[] sizes =
        [
            manifest.Rows.Count, manifest.Columns.Count,
            manifest.LossParameter, manifest.NoiseVariance ?? 0, manifest.Rows.BiasPrior, manifest.Columns.BiasPrior,
            Math.Abs(manifest.Offset), Math.Abs(manifest.MeanScore), Math.Abs(manifest.Mean ?? 0),
            .. (manifest.Range ?? []).Select(Math.Abs),
        ];
        archive.Require(sizes.All(x => double.IsFinite(x) && x >= 0), "its manifest holds a number out of range");
        archive.Require(manifest.ColumnNames?.Contains(null) != true, "a column's name is missing");

        var sides = ReadSides(archive, stream);
        SparsePattern? seen;
        Blend? blend;
        try
        {
            seen = archive.Has("seen_indptr") ? ReadSeen(archive, manifest.Rows.Count, manifest.Columns.Count) : null;
            blend = manifest.Blend is null ? null : BlendStorage.Read(archive, manifest.Blend, seen);
        }
        finally
        {
            // The file must stay open until the other thread has done with it.
            sides.GetAwaiter().GetResult();
        }
        var (rows, columns) = sides.Result;
        return new(
            manifest.Rank, rows, columns, LossFunction.For(loss.Value, manifest.LossParameter), manifest.Offset,
            manifest.MeanScore, manifest.Range is [var min, var max] ? (min, max) : null, seen)
        {
            NoiseVariance = manifest.NoiseVariance,
            SeenValues = seen is null ? null : SeenValues.Read(archive, seen.Entries),
            Blend = blend,
            Order = manifest.Order is { } order ? OrderStorage.Read(archive, order, seen) : null,
            Baseline = manifest.Mean is { } mean ? ReadBaseline(archive, mean) : null,
            Status = Named<FitStatus>(manifest.Status),
            NonNegative = manifest.NonNegative,
            ColumnNames = manifest.ColumnNames,
        };
    }

    private static T? Named<T>(string? name) where T : struct, Enum =>
        Enum.GetValues<T>().Where(choice => ModelWriter.NameOf(choice) == name).Cast<T?>().FirstOrDefault();

    private static Baseline ReadBaseline(ArchiveReader archive, double mean) => archive.Has("row_baseline")
        ? new(mean, archive.ReadSingles("row_baseline", double.MinValue, archive.Manifest.Rows.Count),
            archive.ReadSingles("column_baseline", double.MinValue, archive.Manifest.Columns.Count))
        : new(mean) { RecentColumns = archive.Has("recent_columns") ? ReadRecent(archive) : null };

    private static int[] ReadRecent(ArchiveReader archive)
    {
        int[] columns = archive.Read<int>("recent_columns");
        archive.Require(columns.All(j => (uint)j < archive.Manifest.Columns.Count), "a recent column is out of range");
        return columns;
    }

    private static ModelSide ReadSide(ArchiveReader archive, string name, SideManifest side)
    {
        int rank = archive.Manifest.Rank;
        int[] counts = archive.Read<int>(name + "_counts", side.Count);
        archive.Require(Array.TrueForAll(counts, count => count >= 0), $"a {name} has a negative count");
        IdMap? ids = IdStorage.FromJson(archive.Read<byte>(name + "_ids"), side.Count);
        archive.Require(ids is not null, $"its {name} ids are missing or repeated");
        double[] prior = archive.Read<double>(name + "_prior", rank);
        archive.Require(
            prior.Append(side.CountSlope).All(x => double.IsFinite(x) && x >= 0) && side.CountPower is >= 0 and <= 1,
            $"its {name} ridge is out of range");
        return new(
            ids, archive.ReadReals(name + "_factors", double.MinValue, side.Count, rank),
            Optional(name + "_biases", double.MinValue, side.Count), counts,
            new(prior, side.BiasPrior, new(side.CountPower, side.CountSlope),
                Optional(name + "_variances", 0, side.Count, rank))
            {
                Damping = Optional(name + "_damping", 0, rank) is { } damping
                    ? [.. Enumerable.Range(0, rank).Select(k => damping[k])]
                    : null,
                BiasVariances = Optional(name + "_bias_variances", 0, side.Count),
                Features = FeatureStorage.Read(archive, name, side.Count),
            })
        {
            Marginals = archive.Has(name + "_means") ? ReadMarginals(archive, name + "_means", side.Count) : null,
            IsCold = archive.Has(name + "_cold")
                ? [.. archive.Read<byte>(name + "_cold", side.Count).Select(x => x > 0)]
                : null,
        };

        Reals? Optional(string array, double least, params long[] shape) =>
            archive.Has(array) ? archive.ReadReals(array, least, shape) : null;
    }

    private static Marginals ReadMarginals(ArchiveReader archive, string name, int count)
    {
        double[] means = archive.Read<double>(name, count), prior = archive.Read<double>(name + "_prior", 2);
        archive.Require(means.Concat(prior).All(double.IsFinite) && prior[1] >= 0, $"the array {name} is out of range");
        return new(means, prior[0], prior[1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SparsePattern ReadSeen(ArchiveReader archive, int rows, int columns)
    {
        int[] starts = archive.Read<int>("seen_indptr", rows + 1L);
        int[] indices = archive.Read<int>("seen_indices", starts[rows]);
        bool valid = starts[0] == 0;
        for (int row = 0; valid && row < rows; row++)
        {
            valid = starts[row] <= starts[row + 1] && starts[row + 1] <= indices.Length;
            for (int entry = starts[row], last = -1; valid && entry < starts[row + 1]; last = indices[entry++])
                valid = indices[entry] > last && indices[entry] < columns;
        }
        archive.Require(valid, "its seen items are out of order or out of range");
        return new(rows, columns, starts, indices);
    }
}

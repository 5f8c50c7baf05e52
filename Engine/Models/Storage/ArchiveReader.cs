using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Models;

/// <summary>
/// Reads a model file's arrays, each held to its shape before it is read and to the manifest's checksum after.
/// </summary>
internal sealed class ArchiveReader
{
    private readonly NpzReader _npz;

    public ArchiveReader(NpzReader npz, string fileName)
    {
        (_npz, FileName) = (npz, fileName);
        if (!npz.Contains(Manifest.FileName))
            throw new InputException($"{fileName} is not a GpuSaddle model: it holds no {Manifest.FileName}.");
        Manifest = ManifestJson.Parse(npz.ReadText(Manifest.FileName), fileName);
    }

    public string FileName { get; }

    public Manifest Manifest { get; }

    /// <summary>The manifest decides, so that an optional array that has gone missing is an error.</summary>
    public bool Has(string name) => Manifest.Checksums.ContainsKey(name);

    /// <summary>Reads an array of the given shape, or a vector of any length when none is given.</summary>
    public T[] Read<T>(string name, params long[] shape) where T : unmanaged, INumberBase<T>
    {
        Require(Has(name), $"it has no array {name}");
        Npy header = _npz.Header(name);
        bool shapeFits = shape.Length == 0 ? header.Shape.Length == 1 : header.Shape.SequenceEqual(shape);
        Require(shapeFits && header.Type == Npy.TypeOf<T>(), $"the array {name} has the wrong shape or type");
        T[] items = _npz.Read<T>(name);
        Require(ArchiveWriter.Checksum<T>(items) == Manifest.Checksums[name], $"the array {name} fails its checksum");
        return items;
    }

    /// <summary>
    /// Reads finite numbers, none below <paramref name="least"/>, in the precision that they were saved in.
    /// </summary>
    public Reals ReadReals(string name, double least, params long[] shape)
    {
        Reals items = _npz.Header(name).Type == Npy.TypeOf<float>()
            ? new(Read<float>(name, shape))
            : new(Read<double>(name, shape));
        bool inRange = Spans.AreFiniteFrom<float>(items.Singles, least)
            && Spans.AreFiniteFrom<double>(items.Doubles, least);
        Require(inRange, $"the array {name} holds a number that is out of range");
        return items;
    }

    /// <summary>Like <see cref="ReadReals"/>, for a vector that is always in single precision.</summary>
    public float[] ReadSingles(string name, double least, int length)
    {
        float[]? items = ReadReals(name, least, length).Singles;
        Require(items is not null, $"the array {name} has the wrong shape or type");
        return items;
    }

    public string ReadText(string name) => Encoding.UTF8.GetString(Read<byte>(name));

    /// <summary>
    /// Refuses the file unless the condition holds. The fault ends the sentence "The file is damaged: ".
    /// </summary>
    public void Require([DoesNotReturnIf(false)] bool condition, string fault)
    {
        if (!condition)
            throw new InputException($"The model {FileName} is damaged: {fault}.");
    }
}

using System.IO.Compression;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>
/// Unpacks gzip and refuses a file that was cut short, which <see cref="GZipStream"/> takes for a shorter file. One
/// more member is put after the input: its text comes out last only if every member before it ended properly.
/// </summary>
internal sealed class WholeGzipStream(Stream packed, string name) : ForwardStream(null)
{
    private static readonly byte[] Proof = "\0the last member\0"u8.ToArray();

    private readonly GZipStream _gzip = new(new JoinedStream(packed, Pack(Proof)), CompressionMode.Decompress);
    private readonly byte[] _window = new byte[1 << 16];
    private int _start, _end;
    private long _unpacked;

    public override int Read(Span<byte> buffer)
    {
        while (_end - _start <= Proof.Length)
        {
            _window.AsSpan(_start.._end).CopyTo(_window);
            (_start, _end) = (0, _end - _start);
            int more = _gzip.Read(_window.AsSpan(_end));
            if (more == 0)
                return _window.AsSpan(0, _end).SequenceEqual(Proof) ? 0 : throw new InvalidDataException();
            _end += more;
            if ((_unpacked += more) > Limits.UnpackedBytes)
                throw new InputException($"{name} unpacks past the limit of {Wording.Bytes(Limits.UnpackedBytes)}.");
        }
        int count = Math.Min(buffer.Length, _end - _start - Proof.Length);
        _window.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            _gzip.Dispose();
        base.Dispose(disposing);
    }

    private static MemoryStream Pack(byte[] text)
    {
        var member = new MemoryStream();
        using (var gzip = new GZipStream(member, CompressionLevel.NoCompression, leaveOpen: true))
            gzip.Write(text);
        member.Position = 0;
        return member;
    }
}

using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>One stream and then another. It owns neither.</summary>
internal sealed class JoinedStream(Stream first, Stream second) : ForwardStream(null)
{
    private bool _pastFirst;

    public override int Read(Span<byte> buffer)
    {
        int count = _pastFirst ? 0 : first.Read(buffer);
        if (count > 0 || buffer.IsEmpty)
            return count;
        _pastFirst = true;
        return second.Read(buffer);
    }
}

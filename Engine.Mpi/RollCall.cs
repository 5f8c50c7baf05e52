namespace GpuSaddle.Mpi;

/// <summary>
/// What keeps a job from hanging. Before each exchange, every process says in one small all-reduce what it is about to
/// do. A process that has failed or is leaving says that instead, in a message of the same shape, so the others hear
/// of it wherever they are, and all throw at once.
/// </summary>
internal sealed class RollCall(ICommunicator world)
{
    /// <summary>The bytes that one roll call reduces.</summary>
    public const int Bytes = 4 * sizeof(double);

    private const int Leaving = -1, Finished = -2, LongestMessage = 2048;

    private Exception? _agreed;

    /// <summary>Returns once every process has come to the same step, which is told by any number from zero.</summary>
    public void Before(long step)
    {
        if (Exchange(step, null) is { } failure)
            throw failure;
    }

    /// <summary>Does work that returns in every process, or throws in every process with the same message.</summary>
    public T Together<T>(Func<T> work)
    {
        T result;
        try
        {
            result = work();
        }
        catch (Exception failure) when (failure != _agreed)
        {
            throw Exchange(Finished, failure)!;
        }
        Before(Finished);
        return result;
    }

    /// <summary>Turns down whatever the others ask, until they are leaving too.</summary>
    public void Leave()
    {
        while (Exchange(Leaving, null) is not null)
            continue;
    }

    private Exception? Exchange(long step, Exception? failure)
    {
        Span<double> call = [step, -step, failure is null ? 0 : world.Size - world.Index, failure is null ? 1 : 0];
        world.Max(call);
        var (latest, earliest, firstToFail) = (call[0], -call[1], world.Size - (int)call[2]);
        bool someSucceeded = call[3] > 0;
        if (firstToFail < world.Size)
            return _agreed = Broadcast(firstToFail, failure, someSucceeded ? $"Process {firstToFail}: " : "");
        return latest == earliest ? null : _agreed = new InputException(
            "The processes are out of step: one has left the job, or they were not given the same data and options.");
    }

    /// <summary>Everyone learns one process's failure, as a sum to which the rest add zeros.</summary>
    private Exception Broadcast(int sender, Exception? failure, string prefix)
    {
        int[] buffer = new int[2 + LongestMessage];
        if (world.Index == sender)
        {
            var (isInput, text) = Explain(failure!);
            (buffer[0], buffer[1]) = (isInput ? 1 : 0, Math.Min(text.Length, LongestMessage));
            for (int k = 0; k < buffer[1]; k++)
                buffer[2 + k] = text[k];
        }
        world.Sum<int>(buffer);
        string message = prefix + string.Concat(buffer.Skip(2).Take(buffer[1]).Select(unit => (char)unit));
        return buffer[0] == 1 ? new InputException(message, failure) : new InvalidOperationException(message, failure);
    }

    private static (bool IsInput, string Text) Explain(Exception failure) => failure switch
    {
        AggregateException { InnerException: { } cause } => Explain(cause),
        OutOfMemoryException => (true, "The machine ran out of memory. More machines or a lower rank need less."),
        _ => (failure is InputException, failure.Message),
    };
}

using GpuSaddle.Data;
using GpuSaddle.Serving;

namespace GpuSaddle.Order;

/// <summary>A question on which weights are judged: what did this user do next?</summary>
/// <param name="User">The user.</param>
/// <param name="History">The events before.</param>
/// <param name="Next">The items that came after them.</param>
internal sealed record Question(int User, Sequence History, ReadOnlyMemory<int> Next);

/// <summary>
/// Parts a log into its earlier events and its latest, on which the weights are chosen. With times the cut is one
/// moment, so that trends are judged as they will be used. Without them it is the last events of a sample of users.
/// </summary>
internal sealed class LatestEvents
{
    // More questions do not change the weights, and each costs a list.
    private const int MostQuestions = 3500;

    // The most events that are set aside: as a share of all, and in number.
    private const double MostShare = 0.08, MostEvents = 100_000;

    // Where users are few, each gives several questions, but not more than this many or this share of their events.
    private const int MostOfUser = 16;
    private const double MostShareOfUser = 0.1;

    private readonly EventLog _log;
    private readonly long[] _times;
    private readonly ulong[] _draws;
    private readonly long? _moment;

    // How many of each user's events are earlier.
    private readonly int[] _earlier;

    /// <param name="log">The events.</param>
    /// <param name="times">Their times, or their places in the input.</param>
    /// <param name="order">Which of those they are.</param>
    /// <param name="draws">A random number for each user.</param>
    public LatestEvents(EventLog log, long[] times, EventOrder order, ulong[] draws)
    {
        (_log, _times, _draws, _earlier) = (log, times, draws, new int[log.Users]);
        for (int user = 0; user < log.Users; user++)
            _earlier[user] = log[user].Count;
        if (order == EventOrder.Time)
            _moment = CutAtMoment();
        else
            CutLastEvents();
    }

    /// <summary>The time from which on a user's events are set aside.</summary>
    public long CutOf(int user) =>
        _moment ?? (_earlier[user] < _log[user].Count ? _times[_log.Starts[user] + _earlier[user]] : long.MaxValue);

    /// <summary>The earlier events, and their times if they have any.</summary>
    public (EventLog Log, long[]? Times) Earlier() => (
        _log.Select(user => _log[user][.._earlier[user]]),
        _moment is { } moment ? Array.FindAll(_times, time => time < moment) : null);

    /// <summary>The questions, in a random order.</summary>
    public Question[] Questions() =>
    [
        .. Enumerable.Range(0, _log.Users).Where(user => _earlier[user] < _log[user].Count)
            .OrderBy(user => StableHash.Mix(_draws[user]))
            .SelectMany(user => _moment is null ? StepByStep(user) : AfterMoment(user)).Take(MostQuestions),
    ];

    private long CutAtMoment()
    {
        long[] sorted = [.. _times];
        Array.Sort(sorted);
        int latest = (int)Math.Ceiling(Math.Min(MostEvents, MostShare * sorted.Length));
        long moment = sorted is [] ? 0 : Math.Max(sorted[^latest], sorted[0] + 1);
        for (int user = 0; user < _log.Users; user++)
        {
            while (_earlier[user] > 0 && _times[_log.Starts[user] + _earlier[user] - 1] >= moment)
                _earlier[user]--;
        }
        return moment;
    }

    private void CutLastEvents()
    {
        double perUser = Math.Min(MostQuestions, MostShare * _times.Length) / _earlier.Count(events => events > 1);
        for (int user = 0; user < _log.Users; user++)
        {
            double most = Math.Min(Math.Min(perUser, MostOfUser), MostShareOfUser * _earlier[user]);
            if (_earlier[user] > 1 && _draws[user] <= perUser * ulong.MaxValue)
                _earlier[user] -= Math.Max(1, (int)most);
        }
    }

    private IEnumerable<Question> StepByStep(int user) => Enumerable.Range(0, _log[user].Count - _earlier[user])
        .Select(ahead => _earlier[user] + ahead)
        .Select(next => new Question(user, _log[user][..next], _log[user].Items.Slice(next, 1)));

    /// <summary>A user who first came after the moment, as every session does, is cut at a random step.</summary>
    private IEnumerable<Question> AfterMoment(int user)
    {
        Sequence events = _log[user];
        int cut = _earlier[user], lastStep = events.Steps.Span[^1];
        if (cut == 0 && lastStep > 0)
            cut = events.Steps.Span.IndexOf(1 + (int)(_draws[user] % (uint)lastStep));
        return cut == 0 ? [] : [new(user, events[..cut], events.Items[cut..])];
    }
}

using GpuSaddle.Models;
using GpuSaddle.Order;
using GpuSaddle.Serving;

namespace GpuSaddle.Evaluating;

/// <summary>One list to be judged.</summary>
/// <param name="Query">Whom it is for.</param>
/// <param name="Relevant">The items that it should hold, in ascending order.</param>
/// <param name="Row">The model's row, or −1 for a session.</param>
/// <param name="Events">The events so far, if their order is known.</param>
internal sealed record ListCase(Query Query, int[] Relevant, int Row, Sequence? Events);

/// <summary>What each test row asks: one list for a user, or one for each step of a session after its first.</summary>
internal sealed class ListCases(TestSet test, EvaluateOptions options)
{
    private readonly Scorer _model = test.Model;
    private readonly EventLog? _sessions =
        test.AreSessions ? EventLog.Of(test.Data, test.Parallelism.MaxDegreeOfParallelism).Log : null;

    /// <summary>The test rows that may ask for a list.</summary>
    public int[] Rows() => [.. Enumerable.Range(0, test.Rows.Length).Where(row => _sessions is null
        ? test.Rows[row] >= 0 && test.Data.Pattern.RowStarts[row] < test.Data.Pattern.RowStarts[row + 1]
            && Relevant(row).Any()
        : _sessions[row].Count > 1)];

    /// <summary>What makes each of a row's cases, on any thread.</summary>
    public IEnumerable<Func<ListCase>> Of(int row) => _sessions is null ? [() => OfUser(row)] : OfSession(row);

    private ListCase OfUser(int row)
    {
        int known = test.Rows[row];
        return new(_model.QueryOf("", known), [.. Relevant(row).Order()], known, _model.Parts.Order?.Log[known]);
    }

    private IEnumerable<Func<ListCase>> OfSession(int row)
    {
        Sequence session = _sessions![row].Renumbered(test.Columns);
        HashSet<int> relevant = [.. Relevant(row)];
        for (int first = 0, end; first < session.Count; first = end)
        {
            end = session.EndOfStep(first);
            int[] next = [.. session.Items[first..end].ToArray().Where(relevant.Contains).Order()];
            if (!options.IncludeSeen)
                relevant.ExceptWith(next);
            Sequence before = session[..first].Latest(Sequence.MostEvents);
            if (first > 0 && next.Length > 0)
                yield return () => new(_model.QueryOf(before), next, -1, before);
        }
    }

    private IEnumerable<int> Relevant(int row) => Entry.InRow(test.Data, row)
        .Where(cell => cell.Weight > 0 && IsRelevant(cell.Value))
        .Select(cell => test.Columns[cell.Column]).Where(column => column >= 0);

    private bool IsRelevant(double value) => options.RelevantFrom is { } least
        ? value >= least
        : _model.Parts.Loss.MeasuresError || value > (_model.Parts.Loss.Kind == Loss.Logistic ? 0.5 : 0);
}

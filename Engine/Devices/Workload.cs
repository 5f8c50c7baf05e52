namespace GpuSaddle.Devices;

/// <summary>The size of a fit, as far as choosing its device needs to know.</summary>
/// <param name="Rows">n.</param>
/// <param name="Columns">m.</param>
/// <param name="Entries">|Ω|.</param>
/// <param name="Rank">r.</param>
/// <param name="Vectors">How many points, gradients and directions the fit holds at once.</param>
/// <param name="EntryArrays">How many slices of one number for each entry the fit allocates.</param>
/// <param name="ExtraNumbers">Whatever else it allocates.</param>
/// <param name="LocalRank">
/// Under MPI, the process's number on its machine: it picks a GPU when none is numbered.
/// </param>
internal readonly record struct Workload(
    int Rows, int Columns, long Entries, int Rank, int Vectors, int EntryArrays,
    long ExtraNumbers = 0, int LocalRank = 0)
{
    /// <summary>The numbers that the fit itself allocates on a back end with the given row stride.</summary>
    public long Numbers(int stride) =>
        (((long)Rows + Columns) * (stride + 1L) * Vectors) + (Entries * EntryArrays) + ExtraNumbers;
}

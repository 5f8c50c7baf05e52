using System.Buffers;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using static GpuSaddle.Fitting.HostAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// Variable projection: G as a function of the kept side alone, with every line of the other side solved exactly. With
/// the Gauss-Newton matrix [A C; Cᵀ B], where A and B are block diagonal, that function's own is S = B − Cᵀ A⁻¹ C.
/// Below, u_i are the regressors of the solved side and v_j those of the kept one.
/// </summary>
/// <param name="solved">The side that is eliminated. Each process must hold all of its lines' entries.</param>
/// <param name="kept">The side that steps.</param>
/// <param name="team">The processes whose entries are summed.</param>
internal sealed class SchurComplement(HostSide solved, HostSide kept, Team team)
{
    // This share of a block's trace is added to its diagonal, for the lines that have fewer entries than unknowns.
    private const double LeastShift = 1e-12;

    private readonly double[] _choleskyFactors = solved.NewBlocks(), _responses = solved.NewVector();
    private readonly int _width = kept.Width, _stride = kept.Stride;

    public HostSide Solved => solved;

    public HostSide Kept => kept;

    /// <summary>The order of S.</summary>
    public int Order => kept.Count * _width;

    /// <summary>Moves each solved line to its minimum, and keeps the factors of A for the other methods.</summary>
    public void Project()
    {
        kept.Moved();
        solved.ForEach(SolveLine);
        solved.Moved();
    }

    public double[] Gradient()
    {
        double[] gradient = kept.NewVector();
        kept.ForEach(j => kept.AddGradient(j, solved, kept.Line(gradient, j)));
        return Complete(gradient, kept.Unknowns);
    }

    /// <summary>product = S · direction, in one pass over each side.</summary>
    public void Multiply(double[] direction, double[] product)
    {
        solved.ForEach(i => Respond(i, direction));
        kept.ForEach(j => MultiplyLine(j, kept.Line(direction, j), kept.Line(product, j)));
        Complete(product, direction);
    }

    /// <summary>The blocks on the diagonal of S, without the ridge.</summary>
    public double[] DiagonalBlocks()
    {
        double[] blocks = kept.NewBlocks();
        kept.ForEach(j => AddBlocks(j, first: j, kept.Block(blocks, j)));
        team.Sum<double>(blocks);
        return blocks;
    }

    /// <summary>Writes the lower triangle of S, without the ridge and without padding.</summary>
    public void Form(double[] matrix)
    {
        kept.ForEach(j =>
        {
            double[] blocks = ArrayPool<double>.Shared.Rent((j + 1) * _width * _stride);
            Array.Clear(blocks);
            AddBlocks(j, first: 0, blocks);
            for (int row = 0; row < (j + 1) * _width; row++)
            {
                var (block, k) = Math.DivRem(row, _width);
                Array.Copy(blocks, row * _stride, matrix, (((j * _width) + k) * Order) + (block * _width), _width);
            }

            ArrayPool<double>.Shared.Return(blocks);
        });
        for (int row = 0; team.Size > 1 && row < Order; row++)
            team.Sum(matrix.AsSpan(row * Order, row + 1));
    }

    /// <summary>Sums over the team, and adds the ridge times the vector.</summary>
    [MethodImpl(Hot)]
    private double[] Complete(double[] sum, double[] vector)
    {
        team.Sum<double>(sum);
        for (int k = 0; k < sum.Length; k++)
            sum[k] += kept.Ridge[k] * vector[k];
        return sum;
    }

    /// <summary>A Newton step, which unlike a fresh solution is not biased by the shift.</summary>
    [MethodImpl(Hot)]
    private void SolveLine(int i)
    {
        Span<double> gram = solved.Block(_choleskyFactors, i), step = solved.Line(_responses, i);
        Span<double> unknowns = solved.Line(solved.Unknowns, i), ridge = solved.Line(solved.Ridge, i);
        gram.Clear();
        foreach (LineEntry entry in solved.Entries(i))
            AddOuter(gram, _width, entry.Weight, kept.Regressors(entry.Partner));
        double trace = 0;
        for (int k = 0; k < _width; k++)
            trace += gram[(k * _stride) + k];
        for (int k = 0; k < _width; k++)
        {
            gram[(k * _stride) + k] += ridge[k] + (LeastShift * trace);
            step[k] = ridge[k] * unknowns[k];
        }

        Cholesky(gram, _width, _stride);
        solved.AddGradient(i, kept, step);
        Solve(gram, _width, _stride, step);
        Add(unknowns, -1, step);
    }

    /// <summary>t_i = A_i⁻¹ Σ_j w_ij (u_i · d_j) v_j: how far line i falls back when the kept side moves.</summary>
    [MethodImpl(Hot)]
    private void Respond(int i, double[] direction)
    {
        Span<double> response = solved.Line(_responses, i);
        ReadOnlySpan<double> u = solved.Regressors(i);
        response.Clear();
        foreach (var (j, _, weight) in solved.Entries(i))
            Add(response, weight * Dot(u, kept.Line(direction, j)), kept.Regressors(j));
        Solve(solved.Block(_choleskyFactors, i), _width, _stride, response);
    }

    /// <summary>Σ_i w_ij (u_i · d_j − v_j · t_i) u_i.</summary>
    [MethodImpl(Hot)]
    private void MultiplyLine(int j, ReadOnlySpan<double> direction, Span<double> product)
    {
        ReadOnlySpan<double> v = kept.Regressors(j);
        product.Clear();
        foreach (var (i, _, weight) in kept.Entries(j))
        {
            ReadOnlySpan<double> u = solved.Regressors(i);
            Add(product, weight * (Dot(u, direction) - Dot(v, solved.Line(_responses, i))), u);
        }
    }

    /// <summary>
    /// Adds the blocks (j, first) to (j, j), where the first is 0 or j. Block (j, l) is
    /// Σ_i w_ij (δ_jl − w_il v_jᵀ A_i⁻¹ v_l) u_i u_iᵀ.
    /// </summary>
    [MethodImpl(Hot)]
    private void AddBlocks(int j, int first, Span<double> blocks)
    {
        int size = _width * _stride;
        Span<double> solution = new double[_stride], outer = new double[size];
        foreach (var (i, _, weight) in kept.Entries(j))
        {
            kept.Regressors(j).CopyTo(solution);
            Solve(solved.Block(_choleskyFactors, i), _width, _stride, solution);
            outer.Clear();
            AddOuter(outer, _width, weight, solved.Regressors(i));
            Add(blocks[((j - first) * size)..], 1 - (weight * Dot(solution, kept.Regressors(j))), outer);
            foreach (var (l, _, other) in first < j ? solved.Entries(i) : [])
            {
                if (l >= j)
                    break;
                Add(blocks[((l - first) * size)..], -other * Dot(solution, kept.Regressors(l)), outer);
            }
        }
    }
}

using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>A matrix of a formula. Either view may be empty, and then holds zeros.</summary>
internal readonly record struct Operand<T>(ArrayView<T> Factors, ArrayView<T> Biases) where T : unmanaged;

/// <summary>All that a formula reads. Its lists of constants lie one after another, each of rank + 1 numbers.</summary>
internal readonly record struct Operands<T>(
    Operand<T> A, Operand<T> B, Operand<T> C, Operand<T> D, ArrayView<T> FirstRows, ArrayView<T> SecondRows,
    ArrayView<T> Constants, long Rows, long Rank, long Stride) where T : unmanaged;

/// <summary>Runs a formula on one component of the rows in a lane. An item is a lane and a component.</summary>
internal readonly struct FormulaKernel<T, TFormula>(Operands<T> operands, PartialSums<T> totals) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T> where TFormula : struct, IFormula
{
    public void Run(long item)
    {
        int width = (int)operands.Rank + 1, lane = (int)item / width, k = (int)item % width;
        var cell = new Cell(operands, k);
        int rows = k < operands.Rank || operands.A.Biases.Length > 0 ? (int)operands.Rows : 0;
        for (cell.Line = lane; cell.Line < rows; cell.Line += (int)totals.Lanes)
            TFormula.At<T, Cell>(ref cell);
        cell.First.Store(totals, lane, k, width, TFormula.Sums);
        cell.Last.Store(totals, lane, k + (FourSums<T>.Count * width), width, TFormula.Sums - FourSums<T>.Count);
    }

    /// <summary>Every index is a constant, so the compiler keeps only the operands that a formula names.</summary>
    private struct Cell(Operands<T> operands, int k) : ICell<T>
    {
        public int Line;
        public FourSums<T> First, Last;

        private readonly long Place => k < operands.Rank ? (Line * operands.Stride) + k : Line;

        public readonly T Load(int matrix) => View(matrix).Length > 0 ? View(matrix)[Place] : T.Zero;

        public readonly void Store(int matrix, T value)
        {
            if (View(matrix).Length > 0)
                View(matrix)[Place] = value;
        }

        public readonly T Row(int slice)
        {
            ArrayView<T> numbers = slice == 0 ? operands.FirstRows : operands.SecondRows;
            return numbers.Length > 0 ? numbers[Line] : T.One;
        }

        public readonly T Constant(int list) => operands.Constants[(list * ((int)operands.Rank + 1)) + k];

        public void Add(int sum, T value)
        {
            First.Add(sum, value);
            Last.Add(sum - FourSums<T>.Count, value);
        }

        public readonly T Ratio(T a, T b) => Sign.Ratio(a, b);

        private readonly ArrayView<T> View(int matrix)
        {
            Operand<T> operand =
                matrix < 2 ? (matrix == 0 ? operands.A : operands.B) : (matrix == 2 ? operands.C : operands.D);
            return k < operands.Rank ? operand.Factors : operand.Biases;
        }
    }
}

using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>
/// All that a model holds, in the units of the user's values. The score of a cell is Offset + b_i + c_j + u_i · v_j.
/// </summary>
/// <param name="Rank">The width of both factor matrices; it may be zero.</param>
/// <param name="Rows">The users' side.</param>
/// <param name="Columns">The items' side.</param>
/// <param name="Loss">The training loss.</param>
/// <param name="Offset">μ; zero in a model without biases.</param>
/// <param name="MeanScore">What stands for μ when an id is unknown: the score of the mean training target.</param>
/// <param name="Range">The least and greatest training value, where predictions are clipped to them.</param>
/// <param name="Seen">The training cells, unless the user left them out.</param>
internal sealed record ModelParts(
    int Rank, ModelSide Rows, ModelSide Columns, LossFunction Loss, double Offset, double MeanScore,
    (double Min, double Max)? Range, SparsePattern? Seen)
{
    /// <summary>The noise variance σ² that a learned ridge ended with; null under a fixed ridge.</summary>
    public double? NoiseVariance { get; init; }
}

/// <summary>One side of a model.</summary>
/// <param name="Ids">The side's ids.</param>
/// <param name="Factors">Ids × rank, row-major, without padding, in the precision of the fit.</param>
/// <param name="Biases">One for each id, in the same precision; null in a model without biases.</param>
/// <param name="Counts">How many training entries each id has.</param>
/// <param name="Ridge">The ridge that held this side in the last stage of training.</param>
internal sealed record ModelSide(IdMap Ids, Reals Factors, Reals? Biases, int[] Counts, SideRidge Ridge);

/// <summary>
/// What fold-in needs to rebuild the training ridge. An id with n entries of weights w_j has, on component k, the ridge
/// Prior[k] · n^CountPower + Σ_j w_j · (the other side's Variances[j, k]), and on its bias the ridge BiasPrior.
/// </summary>
/// <param name="Prior">One number for each component; zeros after exact recovery.</param>
/// <param name="BiasPrior">The ridge on each bias.</param>
/// <param name="CountPower">0, ½ or 1.</param>
/// <param name="Variances">Laid out like this side's factors; null under a fixed ridge.</param>
internal sealed record SideRidge(double[] Prior, double BiasPrior, double CountPower, Reals? Variances);

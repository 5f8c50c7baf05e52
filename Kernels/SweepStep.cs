namespace GpuSaddle.Kernels;

/// <summary>
/// One side's penalty, ½ Σ_ik Precision[k] (u_ik − Mean_ik)² + Scales[i] · Scaled[k] · u_ik². Lists over k hold the
/// rank's components and then the bias, also in a model without biases.
/// </summary>
/// <param name="Precision">What every row has.</param>
/// <param name="Scaled">What a row has for each unit of its scale.</param>
/// <param name="Scales">One number for each row.</param>
/// <param name="Mean">The default value stands for zeros.</param>
internal readonly record struct Ridge<T>(double[] Precision, double[] Scaled, Slice<T> Scales, Embeddings<T> Mean);

/// <summary>What <see cref="ILossSum{T}.Sweep"/> needs beside the point.</summary>
/// <param name="Ridge">The penalty of the side that moves.</param>
/// <param name="Curvatures">n_i, the sum of ℓ″ over each row's entries.</param>
/// <param name="Squares">The partners' mean square in each component, and then 1 for the bias.</param>
/// <param name="Relaxation">What multiplies each step. From 0 to 2, a quadratic objective cannot rise.</param>
internal readonly record struct SweepStep<T>(Ridge<T> Ridge, Slice<T> Curvatures, double[] Squares, double Relaxation);

/// <summary>Sums over the rows of a side, each taken just before that row's step.</summary>
/// <param name="Loss">Σ ℓ over this process's entries.</param>
/// <param name="Penalty">The side's penalty.</param>
/// <param name="SquaredGradient">Σ ‖g_i‖².</param>
/// <param name="Decrease">
/// How far the steps lowered the loss and the penalty together, if the loss is quadratic.
/// </param>
internal readonly record struct SweepSums(double Loss, double Penalty, double SquaredGradient, double Decrease);

using System.Runtime.CompilerServices;

namespace GpuSaddle.Problems;

/// <summary>The E step: completes rows under one Gaussian, and adds up their expected moments about its mean.</summary>
/// <param name="mean">The Gaussian's mean.</param>
/// <param name="precision">The inverse of its covariance, row-major, with both triangles.</param>
internal sealed class GaussianRows(double[] mean, double[] precision)
{
    private readonly int[] _gaps = new int[mean.Length];
    private readonly double[] _centred = new double[mean.Length], _pull = new double[mean.Length];
    private double[] _covariance = [];

    /// <summary>Σ E[x − mean].</summary>
    public double[] Sum { get; } = new double[mean.Length];

    /// <summary>Σ E[(x − mean)(x − mean)ᵀ], as <see cref="Triangles"/> keeps it.</summary>
    public double[] Scatter { get; } = new double[precision.Length];

    /// <summary>Writes the mean and standard deviation of each gap in turn, given the rest of its row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<double> row, Span<double> fills, Span<double> spreads)
    {
        int width = row.Length, count = 0;
        for (int j = 0; j < width; j++)
        {
            bool isGap = double.IsNaN(row[j]);
            _centred[j] = isGap ? 0 : row[j] - mean[j];
            if (isGap)
                _gaps[count++] = j;
        }

        // With P the precision, the gaps g have the covariance C = (P_gg)⁻¹ and the mean −C P_go x_o.
        if (_covariance.Length < count * count)
            _covariance = new double[count * count];
        for (int a = 0; a < count; a++)
        {
            for (int b = 0; b <= a; b++)
                _covariance[(a * count) + b] = precision[(_gaps[a] * width) + _gaps[b]];
        }

        Triangles.Invert(_covariance, count, scratch: _pull);
        for (int a = 0; a < count; a++)
            _pull[a] = Triangles.Dot(precision.AsSpan(_gaps[a] * width, width), _centred);
        for (int a = 0; a < count; a++)
        {
            int j = _gaps[a];
            for (int b = 0; b < count; b++)
                _centred[j] -= _covariance[Triangles.At(a, b, count)] * _pull[b];
            for (int b = 0; b <= a; b++)
                Scatter[(j * width) + _gaps[b]] += _covariance[(a * count) + b];
            (fills[a], spreads[a]) = (mean[j] + _centred[j], Math.Sqrt(_covariance[(a * count) + a]));
        }

        Triangles.AddScaled(Sum, _centred, 1);
        Triangles.AddOuter(Scatter, _centred, 1);
    }
}

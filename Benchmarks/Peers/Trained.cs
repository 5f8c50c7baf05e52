namespace GpuSaddle.Benchmarks.Peers;

/// <summary>How long a contestant trained, and what it then predicts for a row and a column.</summary>
internal sealed record Trained(double Seconds, Func<int, int, double> Predict);

global using GpuSaddle.Evaluating;

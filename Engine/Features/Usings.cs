global using GpuSaddle.Features;

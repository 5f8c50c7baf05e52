global using GpuSaddle.Serving;

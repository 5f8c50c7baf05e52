global using GpuSaddle.Files;

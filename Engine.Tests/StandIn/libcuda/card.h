// The driver's calls that describe the card: one GPU of compute capability 8.9, under CUDA 12.8.
#pragma once
#include "memory.h"

inline int attribute(int number) {
    switch (number) {
    case 1: case 2: case 3: return 1024; // Threads in a group: in all, along x and along y.
    case 4: return 64;                   // Along z.
    case 5: return INT32_MAX;            // Groups in a grid, along x.
    case 6: case 7: return 65535;        // Along y and z.
    case 8: return 48 << 10;             // Shared bytes in a group.
    case 10: return 32;                  // Threads in a warp.
    case 16: return 128;                 // Multiprocessors.
    case 39: return 1536;                // Threads in each.
    case 75: return 8;
    case 76: return 9;
    default: return 0;
    }
}

template <class T> Status answer(T *to, T value) {
    *to = value;
    return success;
}

extern "C" {
Status cuDriverGetVersion(int *version) { return answer(version, 12080); }
Status cuDeviceGetCount(int *count) { return answer(count, 1); }
Status cuDeviceGet(int *device, int number) { return answer(device, number); }
Status cuDeviceTotalMem_v2(Word *bytes, int) { return answer(bytes, Memory::capacity); }
Status cuDeviceGetAttribute(int *value, int number, int) { return answer(value, attribute(number)); }
Status cuCtxGetCacheConfig(int *setting) { return answer(setting, 0); }
Status cuCtxGetSharedMemConfig(int *setting) { return answer(setting, 0); }
Status cuGetErrorString(Status status, const char **text) { return answer(text, describe(status)); }

Status cuDeviceGetName(char *name, int length, int) {
    std::strncpy(name, "Stand-in GPU", length);
    return success;
}
}

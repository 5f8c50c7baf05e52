// The driver's error codes, thrown inside the stand-in and returned at its edge.
#pragma once
#include <string>

enum Status {
    success = 0,
    invalidValue = 1,
    outOfMemory = 2,
    invalidContext = 201,
    invalidPtx = 218,
    notFound = 500,
    illegalAddress = 700,
    launchTimeout = 702,
    illegalInstruction = 715,
    misalignedAddress = 716,
    driverMismatch = 803,
};

struct Error {
    Status status;
    std::string detail = "";
};

inline const char *describe(Status status) {
    switch (status) {
    case invalidValue: return "invalid argument";
    case outOfMemory: return "out of memory";
    case invalidContext: return "invalid device context";
    case invalidPtx: return "a PTX JIT compilation failed";
    case notFound: return "named symbol not found";
    case illegalAddress: return "an illegal memory access was encountered";
    case launchTimeout: return "the launch timed out and was terminated";
    case illegalInstruction: return "an illegal instruction was encountered";
    case misalignedAddress: return "misaligned address";
    case driverMismatch: return "system has unsupported display driver / cuda driver combination";
    default: return "unknown error";
    }
}

// A kernel's failure spoils its context: every later call gives the same error.
inline bool isSticky(Status status) { return status >= illegalAddress && status <= misalignedAddress; }

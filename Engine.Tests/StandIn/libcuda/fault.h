// A planted fault. "cuMemAlloc_v2 40 2" lets that function succeed 40 times, and then fail with error 2.
#pragma once
#include "error.h"
#include <cstdio>
#include <cstring>

class Fault {
  public:
    explicit Fault(const char *plan) {
        if (plan)
            std::sscanf(plan, "%63s %ld %d", function, &successes, &status);
    }

    void strike(const char *called) {
        if (!std::strcmp(called, function) && successes-- <= 0)
            throw Error{Status(status), "a planted fault"};
    }

  private:
    char function[64] = "";
    long successes = 0;
    int status = success;
};

// A kernel's run over its grid, a warp at a time.
#pragma once
#include "thread.h"

struct Launch {
    static constexpr int warpSize = 32;

    const Memory &memory;
    const Function &kernel;
    const char *arguments;
    std::size_t argumentBytes;
    Word groups, threadsPerGroup;
    Counts *counts; // Null when nothing is counted.

    // The last warp goes first, so that a kernel which relies on their order goes wrong.
    void run() const {
        if (!groups || !threadsPerGroup || threadsPerGroup > 1024 || threadsPerGroup % warpSize ||
            argumentBytes != kernel.signature.back().offset + kernel.signature.back().size)
            throw Error{invalidValue};
        for (Word first = groups * threadsPerGroup; first > 0;)
            runWarp(first -= warpSize);
    }

  private:
    void runWarp(Word first) const {
        Profile profile;
        std::vector<Thread> warp;
        warp.reserve(warpSize);
        for (int lane = 0; lane < warpSize; lane++) {
            Thread &thread = warp.emplace_back(Thread{memory, kernel, counts ? &profile : nullptr, lane});
            std::memcpy(thread.parameters.data(), arguments, argumentBytes);
            thread.registers[threadIndex] = first % threadsPerGroup + lane;
            thread.registers[groupSize] = threadsPerGroup;
            thread.registers[groupIndex] = first / threadsPerGroup;
            thread.registers[gridSize] = groups;
            thread.registers[laneIndex] = lane;
        }
        while (const Instruction *instruction = meet(warp))
            shuffle(warp, *instruction);
        if (counts)
            profile.addTo(*counts);
    }

    // A shuffle that only some lanes reach is undefined on a GPU. Here it fails the launch.
    static const Instruction *meet(std::vector<Thread> &warp) {
        const Instruction *reached = warp[0].run();
        for (int lane = 1; lane < warpSize; lane++) {
            if (warp[lane].run() != reached)
                throw Error{illegalInstruction};
        }
        return reached;
    }

    static void shuffle(std::vector<Thread> &warp, const Instruction &instruction) {
        const int *at = instruction.operands;
        Word values[warpSize];
        for (Thread &thread : warp)
            values[thread.lane] = warp[instruction.operation(thread.lane, thread.registers[at[2]], 0)].registers[at[1]];
        for (Thread &thread : warp)
            thread.registers[at[0]] = values[thread.lane];
    }
};

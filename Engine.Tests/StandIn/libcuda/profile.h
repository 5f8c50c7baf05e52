// Counts a warp's work, as if lanes that part always met again: their n-th visits to an instruction are one issue.
#pragma once
#include "program.h"
#include <algorithm>
#include <tuple>

// Laid out as Counts in StandInDriver.cs. A sector is 32 bytes, and a scalar request has one number for each lane.
struct Counts {
    Word instructions, requests, sectors, scalarRequests, scalarSectors, copies, bytesHeld;
};

class Profile {
  public:
    void visit(const Instruction &instruction, int lane) { visits[&instruction].byLane[lane]++; }

    void touch(const Instruction &instruction, int lane, Word address) {
        touches.emplace_back(&instruction, visits[&instruction].byLane[lane], address / 32);
    }

    void addTo(Counts &counts) {
        for (auto &[instruction, lanes] : visits)
            counts.instructions += *std::max_element(lanes.byLane, lanes.byLane + 32);
        std::sort(touches.begin(), touches.end());
        touches.erase(std::unique(touches.begin(), touches.end()), touches.end());
        std::pair<const Instruction *, Word> request{};
        for (auto [instruction, visit, sector] : touches) {
            bool isNew = request != std::pair(instruction, visit), isScalar = instruction->values == 1;
            request = {instruction, visit};
            counts.requests += isNew;
            counts.sectors++;
            counts.scalarRequests += isNew && isScalar;
            counts.scalarSectors += isScalar;
        }
    }

  private:
    struct Visits {
        Word byLane[32];
    };

    std::map<const Instruction *, Visits> visits;
    std::vector<std::tuple<const Instruction *, Word, Word>> touches;
};

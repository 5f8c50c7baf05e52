// One thread's run through one function.
#pragma once
#include "memory.h"
#include "profile.h"

struct Thread {
    const Memory &memory;
    const Function &function;
    Profile *profile; // Null when nothing is counted.
    int lane;
    std::vector<Word> registers = function.registers;
    std::vector<char> parameters = std::vector<char>(function.parameterBytes);
    std::size_t next = 0;

    // Runs until a shuffle, which it returns for the warp to do; or to the end, and then returns null.
    const Instruction *run() {
        for (;;) {
            const Instruction &instruction = function.code.at(next++);
            if (profile && instruction.isCounted)
                profile->visit(instruction, lane);
            if (instruction.guard >= 0 && bool(registers[instruction.guard] & 1) != instruction.runsWhen)
                continue;
            const int *at = instruction.operands;
            switch (instruction.kind) {
            case Kind::compute:
                registers[at[0]] = instruction.operation(registers[at[1]], registers[at[2]], registers[at[3]]);
                break;
            case Kind::load: load(instruction, reach(instruction)); break;
            case Kind::store: store(instruction, reach(instruction)); break;
            case Kind::loadParameter: load(instruction, &parameters[instruction.offset]); break;
            case Kind::storeParameter: store(instruction, &parameters[instruction.offset]); break;
            case Kind::branch: next = instruction.offset; break;
            case Kind::call: call(instruction); break;
            case Kind::shuffle: return &instruction;
            case Kind::leave: return nullptr;
            }
        }
    }

  private:
    char *reach(const Instruction &instruction) {
        Word address = registers[instruction.operands[0]] + instruction.offset;
        if (profile)
            profile->touch(instruction, lane, address);
        return memory.reach(address, instruction.values * instruction.size);
    }

    void load(const Instruction &instruction, const char *from) {
        for (int i = 1; i <= instruction.values; i++, from += instruction.size)
            std::memcpy(&(registers[instruction.operands[i]] = 0), from, instruction.size);
    }

    void store(const Instruction &instruction, char *to) {
        for (int i = 1; i <= instruction.values; i++, to += instruction.size)
            std::memcpy(to, &registers[instruction.operands[i]], instruction.size);
    }

    void call(const Instruction &instruction) {
        Thread callee{memory, *instruction.callee, profile, lane};
        const std::vector<Parameter> &inner = callee.function.signature, &outer = instruction.passed;
        for (std::size_t i = callee.function.hasResult; i < inner.size(); i++)
            std::memcpy(&callee.parameters[inner[i].offset], &parameters[outer.at(i).offset], inner[i].size);
        if (callee.run())
            throw Error{illegalInstruction};
        if (callee.function.hasResult)
            std::memcpy(&parameters[outer[0].offset], &callee.parameters[inner[0].offset], inner[0].size);
    }
};

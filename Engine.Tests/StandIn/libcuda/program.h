// PTX as the interpreter holds it.
#pragma once
#include <cstdint>
#include <map>
#include <string>
#include <vector>

// Every register and constant is one word. A narrower value lies in its low bits.
using Word = std::uint64_t;
using Operation = Word (*)(Word, Word, Word);

enum class Kind { compute, load, store, loadParameter, storeParameter, branch, call, leave, shuffle };

// The first registers of every function.
enum Special { threadIndex, groupSize, groupIndex, gridSize, laneIndex };

// A run of a function's parameter bytes.
struct Parameter {
    std::size_t offset = 0, size = 0;
};

struct Function;

struct Instruction {
    Kind kind = Kind::compute;
    int guard = -1;                // The predicate register, if there is one.
    bool runsWhen = true;          // The guard's value at which the instruction runs.
    bool isCounted = true;         // False for moves, parameters and plain jumps, which an assembler mostly removes.
    Operation operation = nullptr; // Of a shuffle: the source lane, from the own lane and the operand.
    int operands[5] = {};          // The result and then the inputs; or an address and then the values.
    int values = 0, size = 0;      // How many values a load or store moves, and the bytes in each.
    std::size_t offset = 0;        // Added to the address; or where a branch goes.
    const Function *callee = nullptr;
    std::vector<Parameter> passed; // A call's result, if there is one, and its arguments.
};

struct Function {
    std::vector<Instruction> code;
    std::vector<Word> registers;      // Their starting values, which for constants are the only ones.
    std::vector<Parameter> signature; // The result, if there is one, and the arguments.
    std::size_t parameterBytes = 0;   // The signature's, and those of the calls that it makes.
    bool hasResult = false;
};

using Module = std::map<std::string, Function>;

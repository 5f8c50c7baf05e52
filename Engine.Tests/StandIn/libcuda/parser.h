// Reads the PTX that ILGPU emits. It refuses what it does not know, but is no assembler: it checks no types.
#pragma once
#include "operations.h"
#include "tokens.h"

class FunctionParser {
  public:
    FunctionParser(Tokens &tokens, Module &module) : tokens(tokens), module(module) {
        for (const char *special : {"%tid.x", "%ntid.x", "%ctaid.x", "%nctaid.x", "%laneid"})
            declare(special, 0);
    }

    // Reads a declaration or a definition, from just after ".entry" or ".func".
    void read() {
        function.hasResult = tokens.peek() == "(";
        if (function.hasResult)
            readSignature();
        std::string name = tokens.take();
        readSignature();
        if (!tokens.accept(";"))
            readBlock();
        for (auto &[at, label] : branches)
            function.code[at].offset = lookUp(labels, label);
        module[name] = function;
    }

  private:
    static constexpr Word uninitialised = ~Word(0);

    Tokens &tokens;
    Module &module;
    Function function;
    std::map<std::string, int> registers;
    std::map<std::string, Parameter> parameters;
    std::map<std::string, std::size_t> labels;
    std::map<std::size_t, std::string> branches;

    // The bytes in a type such as ".f32", or in the type that ends an instruction's name.
    static int sizeOf(const std::string &name) { return std::atoi(name.c_str() + name.rfind('.') + 2) / 8; }

    template <class T> T &lookUp(std::map<std::string, T> &known, const std::string &name) {
        if (!known.count(name))
            tokens.fail("'" + name + "' is not defined");
        return known[name];
    }

    int declare(const std::string &name, Word value) {
        function.registers.push_back(value);
        return registers[name] = function.registers.size() - 1;
    }

    std::size_t readNumberBefore(const char *closing) {
        std::size_t number = std::stoul(tokens.take());
        tokens.expect(closing);
        return number;
    }

    void readSignature() {
        tokens.expect("(");
        while (tokens.accept(".param"))
            function.signature.push_back(readParameter());
        tokens.expect(")");
    }

    Parameter readParameter() {
        std::size_t alignment = tokens.accept(".align") ? std::stoul(tokens.take()) : sizeOf(tokens.peek());
        std::size_t size = sizeOf(tokens.take());
        std::string name = tokens.take();
        if (tokens.accept("["))
            size *= readNumberBefore("]");
        std::size_t offset = (function.parameterBytes + alignment - 1) / alignment * alignment;
        function.parameterBytes = offset + size;
        return parameters[name] = {offset, size};
    }

    void readRegisters() {
        tokens.take();
        std::string prefix = tokens.take();
        tokens.expect("<");
        for (std::size_t i = 0, count = readNumberBefore(">"); i < count; i++)
            declare(prefix + std::to_string(i), uninitialised);
    }

    void readBlock() {
        tokens.expect("{");
        while (!tokens.accept("}")) {
            if (tokens.peek() == "{")
                readBlock();
            else if (tokens.accept(".reg"))
                readRegisters();
            else if (tokens.accept(".param"))
                readParameter();
            else if (!tokens.accept(";"))
                readStatement();
        }
    }

    void readStatement() {
        Instruction instruction;
        if (tokens.accept("@")) {
            instruction.runsWhen = !tokens.accept("!");
            instruction.guard = readOperand();
        }
        std::string name = tokens.take(), family = name.substr(0, name.find('.'));
        if (tokens.accept(":")) {
            if (!labels.emplace(name, function.code.size()).second)
                tokens.fail("the label '" + name + "' is defined twice");
            return;
        }
        if (family == "ld" || family == "st")
            readAccess(instruction, name);
        else if (family == "bra")
            readBranch(instruction);
        else if (family == "call")
            readCall(instruction);
        else if (family == "ret")
            instruction.kind = Kind::leave;
        else
            readOperation(instruction, family == "cvta" ? "mov.b64" : name);
        tokens.expect(";");
        function.code.push_back(instruction);
    }

    int readOperand() {
        std::string text = tokens.take();
        if (registers.count(text) || !(std::isdigit(text[0]) || text[0] == '-'))
            return lookUp(registers, text);
        bool isReal = text.starts_with("0f") || text.starts_with("0d");
        return declare(text, isReal ? std::stoull(text.substr(2), nullptr, 16) : std::stoull(text, nullptr, 0));
    }

    void readOperation(Instruction &instruction, const std::string &name) {
        if (!(instruction.operation = Operations::find(name)))
            tokens.fail("the instruction '" + name + "' is not known");
        instruction.kind = name.starts_with("shfl") ? Kind::shuffle : Kind::compute;
        instruction.isCounted = !name.starts_with("mov");
        for (int &operand : instruction.operands) {
            if (tokens.peek() != ";")
                operand = readOperand();
        }
        if (instruction.kind == Kind::shuffle && function.registers[instruction.operands[4]] != 0xFFFFFFFF)
            tokens.fail("only whole warps can shuffle");
    }

    void readBranch(Instruction &instruction) {
        instruction.kind = Kind::branch;
        instruction.isCounted = instruction.guard >= 0;
        branches[function.code.size()] = tokens.take();
    }

    void readCall(Instruction &instruction) {
        instruction.kind = Kind::call;
        while (tokens.peek() != ";") {
            if (!tokens.accept("("))
                instruction.callee = &lookUp(module, tokens.take());
            else
                while (!tokens.accept(")"))
                    instruction.passed.push_back(lookUp(parameters, tokens.take()));
        }
    }

    void readAccess(Instruction &instruction, const std::string &name) {
        bool loads = name[0] == 'l', isParameter = name.find(".param") != name.npos;
        instruction.kind = isParameter ? (loads ? Kind::loadParameter : Kind::storeParameter)
                                       : (loads ? Kind::load : Kind::store);
        instruction.isCounted = !isParameter;
        instruction.size = sizeOf(name);
        if (loads)
            readValues(instruction);
        tokens.expect("[");
        Parameter parameter = isParameter ? lookUp(parameters, tokens.take()) : Parameter{};
        if (!isParameter)
            instruction.operands[0] = readOperand();
        std::size_t offset = tokens.accept("+") ? std::stoul(tokens.take()) : 0;
        tokens.expect("]");
        if (!loads)
            readValues(instruction);
        instruction.offset = parameter.offset + offset;
        std::size_t bytes = instruction.values * instruction.size;
        if (bytes > 16 || (isParameter && (offset + bytes > parameter.size || instruction.offset % bytes)))
            tokens.fail("'" + name + "' is too wide, misaligned or out of bounds");
    }

    void readValues(Instruction &instruction) {
        bool isVector = tokens.accept("{");
        do
            instruction.operands[++instruction.values] = readOperand();
        while (isVector && instruction.values < 4 && tokens.peek() != "}");
        if (isVector)
            tokens.expect("}");
    }
};

inline void parse(const char *text, Module &module) {
    for (Tokens tokens(text); !tokens.peek().empty();) {
        if (tokens.accept(".version") || tokens.accept(".target") || tokens.accept(".address_size"))
            tokens.take();
        else if (tokens.accept(".entry") || tokens.accept(".func"))
            FunctionParser(tokens, module).read();
        else
            tokens.expect(".visible");
    }
}

// What each arithmetic instruction computes. Multiplies and adds are never fused, and "approx" is exact.
#pragma once
#include "program.h"
#include <cmath>
#include <cstring>
#include <limits>

template <class T> T as(Word word) {
    T value;
    std::memcpy(&value, &word, sizeof value);
    return value;
}

template <class T> Word word(T value) {
    Word result = 0;
    std::memcpy(&result, &value, sizeof value);
    return result;
}

class Operations {
  public:
    // Null for an instruction that is not known.
    static Operation find(const std::string &name) {
        static const Operations all;
        auto found = all.table.find(name);
        return found == all.table.end() ? nullptr : found->second;
    }

  private:
    std::map<std::string, Operation> table;

// Defines the instruction "name.type" on inputs a, b and c of type T.
#define DEFINE(name, Result, expression)                                                                               \
    table[name + ("." + type)] = [](Word x, Word y, Word z) {                                                          \
        [[maybe_unused]] T a = as<T>(x), b = as<T>(y), c = as<T>(z);                                                   \
        return word<Result>(expression);                                                                               \
    }

    Operations() {
        integers<std::int32_t, std::int64_t>("s32");
        integers<std::uint32_t, std::uint64_t>("u32");
        integers<std::int64_t, std::int64_t>("s64");
        integers<std::uint64_t, std::uint64_t>("u64");
        bits<std::uint32_t>("b32");
        bits<std::uint64_t>("b64");
        bits<bool>("pred");
        reals<float>("f32");
        reals<double>("f64");
        table["not.pred"] = [](Word a, Word, Word) { return a ^ 1; };
        table["shfl.sync.idx.b32"] = [](Word, Word lane, Word) { return lane % 32; };
        table["shfl.sync.bfly.b32"] = [](Word own, Word mask, Word) { return (own ^ mask) % 32; };
    }

    template <class T> void anyType(const std::string &type) {
        DEFINE("mov", T, a);
        DEFINE("selp", T, as<bool>(z) ? a : b);
        DEFINE("setp.eq", bool, a == b);
        DEFINE("setp.ne", bool, a < b || a > b);
    }

    template <class T> void numbers(const std::string &type) {
        anyType<T>(type);
        DEFINE("add", T, a + b);
        DEFINE("sub", T, a - b);
        DEFINE("neg", T, -a);
        DEFINE("setp.lt", bool, a < b);
        DEFINE("setp.le", bool, a <= b);
        DEFINE("setp.gt", bool, a > b);
        DEFINE("setp.ge", bool, a >= b);
        DEFINE("cvt.rn.f32", float, float(a));
        DEFINE("cvt.rn.f64", double, double(a));
    }

    template <class T> void bits(const std::string &type) {
        anyType<T>(type);
        DEFINE("and", T, a & b);
        DEFINE("or", T, a | b);
        DEFINE("xor", T, a ^ b);
        DEFINE("not", T, T(~x));
        DEFINE("shl", T, T(std::uint32_t(y) < 8 * sizeof a ? x << std::uint32_t(y) : 0));
    }

    template <class T, class Wide> void integers(const std::string &type) {
        numbers<T>(type);
        DEFINE("mul.lo", T, a * b);
        DEFINE("mul.wide", Wide, Wide(a) * b);
        DEFINE("mad.lo", T, a * b + c);
        DEFINE("div", T, b ? a / b : T(-1));
        DEFINE("rem", T, b ? a % b : T(-1));
        DEFINE("min", T, a < b ? a : b);
        DEFINE("max", T, a > b ? a : b);
        DEFINE("shr", T, std::uint32_t(y) < 8 * sizeof a ? a >> std::uint32_t(y) : a >> 1 >> (8 * sizeof a - 1));
        DEFINE("setp.lo", bool, a < b);
        DEFINE("setp.ls", bool, a <= b);
        DEFINE("setp.hi", bool, a > b);
        DEFINE("setp.hs", bool, a >= b);
        DEFINE("cvt.s32", std::int32_t, a);
        DEFINE("cvt.u32", std::uint32_t, a);
        DEFINE("cvt.s64", std::int64_t, a);
        DEFINE("cvt.u64", std::uint64_t, a);
    }

    template <class T> void reals(const std::string &type) {
        numbers<T>(type);
        DEFINE("mul", T, a * b);
        DEFINE("div.rn", T, a / b);
        DEFINE("rcp.rn", T, 1 / a);
        DEFINE("sqrt.rn", T, std::sqrt(a));
        DEFINE("abs", T, std::fabs(a));
        DEFINE("min", T, std::fmin(a, b));
        DEFINE("max", T, std::fmax(a, b));
        DEFINE("ex2.approx", T, std::exp2(a));
        DEFINE("lg2.approx", T, std::log2(a));
        DEFINE("cos.approx", T, std::cos(a));
        DEFINE("testp.notanumber", bool, std::isnan(a));
        DEFINE("setp.neu", bool, a != b);
        DEFINE("setp.equ", bool, !(a < b || a > b));
        DEFINE("setp.ltu", bool, !(a >= b));
        DEFINE("setp.leu", bool, !(a > b));
        DEFINE("setp.gtu", bool, !(a <= b));
        DEFINE("setp.geu", bool, !(a < b));
        DEFINE("cvt.f64", double, a);
        DEFINE("cvt.rzi.s32", std::int32_t, std::isnan(a) ? 0 : std::fmin(std::fmax(a, -0x1p31), 0x1p31 - 1));
    }
#undef DEFINE
};

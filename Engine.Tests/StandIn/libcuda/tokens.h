// PTX text as a stream of words and punctuation.
#pragma once
#include "error.h"
#include <cctype>
#include <cstring>

class Tokens {
  public:
    explicit Tokens(const char *text) : rest(text) { take(); }

    // Empty at the end of the text.
    const std::string &peek() const { return next; }

    std::string take() {
        std::string taken = next;
        skipSpace();
        const char *start = rest;
        while (isWordCharacter(*rest))
            rest++;
        if (rest == start && *rest)
            rest++;
        next.assign(start, rest);
        return taken;
    }

    bool accept(const char *token) { return next == token && (take(), true); }

    void expect(const char *token) {
        if (!accept(token))
            fail("expected '" + std::string(token) + "' before '" + next + "'");
    }

    [[noreturn]] void fail(const std::string &reason) const {
        throw Error{invalidPtx, "line " + std::to_string(line) + ": " + reason};
    }

  private:
    const char *rest;
    std::string next;
    int line = 1;

    static bool isWordCharacter(char c) { return std::isalnum(c) || (c && std::strchr("_.%$-", c)); }

    // Commas carry no meaning here, so they count as space.
    void skipSpace() {
        for (;; rest++) {
            if (rest[0] == '/' && rest[1] == '/')
                rest += std::strcspn(rest, "\n");
            if (!std::isspace(*rest) && *rest != ',')
                return;
            line += *rest == '\n';
        }
    }
};

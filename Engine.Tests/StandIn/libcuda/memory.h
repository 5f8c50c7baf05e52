// Device memory: host allocations whose bounds are known, so that every access can be checked.
#pragma once
#include "error.h"
#include "program.h"
#include <cstdlib>
#include <cstring>

class Memory {
  public:
    static constexpr Word capacity = Word(24) << 30;

    Word held() const { return used; }

    // Fresh memory reads as NaN, so that a missing write shows. A gap keeps an overrun out of the next allocation.
    Word allocate(Word bytes) {
        void *start = bytes > capacity - used ? nullptr : std::aligned_alloc(256, (bytes / 256 + 2) * 256);
        if (!start)
            throw Error{outOfMemory};
        std::memset(start, 0xFF, bytes);
        used += sizes[Word(start)] = bytes;
        return Word(start);
    }

    void release(Word start) {
        auto found = sizes.find(start);
        if (found == sizes.end())
            throw Error{invalidValue};
        used -= found->second;
        sizes.erase(found);
        std::free(reinterpret_cast<void *>(start));
    }

    bool holds(Word address, Word bytes) const {
        auto after = sizes.upper_bound(address);
        if (after == sizes.begin())
            return false;
        auto [start, size] = *--after;
        return bytes <= size && address - start <= size - bytes;
    }

    // What a kernel reaches at an address, which must be a multiple of the size of the whole access.
    char *reach(Word address, Word bytes) const {
        if (!holds(address, bytes))
            throw Error{illegalAddress};
        if (address % bytes)
            throw Error{misalignedAddress};
        return reinterpret_cast<char *>(address);
    }

  private:
    std::map<Word, Word> sizes;
    Word used = 0;
};

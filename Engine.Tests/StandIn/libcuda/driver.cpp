// A stand-in for libcuda: the calls that ILGPU makes, over an interpreter of PTX. STAND_IN_FAULT plants a Fault.
#include "card.h"
#include "fault.h"
#include "launch.h"
#include "parser.h"
#include <memory>
#include <mutex>

namespace {
struct Context {
    Status failure = success;
};

std::mutex gate;
Memory memory;
Fault fault(std::getenv("STAND_IN_FAULT"));
Counts counts;
bool isCounting;
thread_local Context *current;
thread_local std::string lastDetail;

// Does a call's work and returns its status. A kernel's own failure shows only at the next call, as on a GPU.
template <class Work> Status inContext(const char *function, Work work) {
    std::lock_guard lock(gate);
    if (!current || current->failure)
        return current ? current->failure : invalidContext;
    try {
        fault.strike(function);
        work();
    } catch (const Error &error) {
        lastDetail = error.detail;
        if (!isSticky(error.status))
            return error.status;
        current->failure = error.status;
    }
    return success;
}

void require(bool holds, Status otherwise) {
    if (!holds)
        throw Error{otherwise};
}
}

extern "C" {
void standInPlant(const char *plan) { fault = Fault(plan); }

void standInCount(int on) { isCounting = on; }

void standInRead(Counts *to) {
    *to = counts;
    to->bytesHeld = memory.held();
}

Status cuInit(int) {
    try {
        fault.strike(__func__);
        return success;
    } catch (const Error &error) {
        return error.status;
    }
}

Status cuCtxCreate_v2(Context **context, int, int) { return answer(context, current = new Context); }
Status cuCtxSetCurrent(Context *context) { return answer(&current, context); }
Status cuCtxDestroy_v2(Context *context) { return answer(&context->failure, invalidContext); }
Status cuCtxSynchronize() { return inContext(__func__, [] {}); }
Status cuStreamSynchronize(void *) { return inContext(__func__, [] {}); }

Status cuMemGetInfo_v2(Word *available, Word *total) {
    return inContext(__func__, [=] { *available = (*total = Memory::capacity) - memory.held(); });
}

Status cuMemAlloc_v2(Word *start, Word bytes) { return inContext(__func__, [=] { *start = memory.allocate(bytes); }); }
Status cuMemFree_v2(Word start) { return inContext(__func__, [=] { memory.release(start); }); }

Status cuMemsetD8Async(void *target, unsigned char value, Word bytes, void *) {
    return inContext(__func__, [=] {
        require(memory.holds(Word(target), bytes), invalidValue);
        std::memset(target, value, bytes);
    });
}

Status cuMemcpyAsync(void *target, void *source, Word bytes, void *) {
    return inContext(__func__, [=] {
        require(memory.holds(Word(target), bytes) || memory.holds(Word(source), bytes), invalidValue);
        std::memcpy(target, source, bytes);
        counts.copies++;
    });
}

// ILGPU's two options are a buffer for the compiler's errors, and its size.
Status cuModuleLoadDataEx(Module **loaded, const char *text, int, int *, void **options) {
    Status status = inContext(__func__, [=] {
        auto module = std::make_unique<Module>();
        parse(text, *module);
        *loaded = module.release();
    });
    std::snprintf(static_cast<char *>(options[0]), Word(options[1]), "%s", status ? lastDetail.c_str() : "");
    return status;
}

Status cuModuleUnload(Module *module) {
    delete module;
    return success;
}

Status cuModuleGetFunction(Function **function, Module *module, const char *name) {
    return inContext(__func__, [=] {
        require(module->count(name), notFound);
        *function = &(*module)[name];
    });
}

// ILGPU passes the arguments as one buffer: extra[1] is its address, and extra[3] that of its size.
Status cuLaunchKernel(Function *kernel, unsigned gridX, unsigned gridY, unsigned gridZ, unsigned groupX,
                      unsigned groupY, unsigned groupZ, unsigned, void *, void **, void **extra) {
    return inContext(__func__, [=] {
        require(gridY * gridZ * groupY * groupZ == 1, invalidValue);
        auto *arguments = static_cast<const char *>(extra[1]);
        std::size_t bytes = *static_cast<std::size_t *>(extra[3]);
        Launch{memory, *kernel, arguments, bytes, gridX, groupX, isCounting ? &counts : nullptr}.run();
    });
}
}

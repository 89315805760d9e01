// Gives CUDA's blocks, threads, barriers, shuffles, shared memory and atomics their meaning on a
// CPU. A test tool: it says whether a kernel is right, and nothing about how fast it is.
//
// Each thread is a fiber that runs until its next barrier. The next fiber, and the order of the
// blocks, are drawn at random, so a missing barrier changes the result. `strict.cpp` also finds
// those that a shuffle or a vote hides here, but would not on a card.
#ifdef __APPLE__  // where ucontext.h refuses to be included without these
#define _XOPEN_SOURCE 700
#define _DARWIN_C_SOURCE
#endif
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#define __device__
#define __global__
#define __forceinline__ inline
#define __noinline__  // after the includes, some of which use this name
#define __grid_constant__
// Blocks run one after another, so they can take turns with one copy.
#define __shared__ static

struct Dimension {
    unsigned x;
};
static Dimension threadIdx, blockIdx, blockDim;

// GCC's own jumps are much quicker than the library's, which the sanitizer also intercepts.
#if defined(__x86_64__) && !defined(__clang__)
#define _setjmp(place) __builtin_setjmp((void**)place)
#define _longjmp(place, value) jump_to((void**)place)
__attribute__((noipa, no_sanitize_address)) static void jump_to(void** place) {
    __builtin_longjmp(place, 1);
}
#endif

#ifdef __SANITIZE_THREAD__
extern "C" {
int watch_thread(int thread, char* stack, size_t bytes);
void note_barrier(unsigned first, unsigned mask);
void begin_block();
const char* strict_fault();
}
#else
inline int watch_thread(int, char*, size_t) { return -1; }
inline void note_barrier(unsigned, unsigned) {}
inline void begin_block() {}
inline const char* strict_fault() { return nullptr; }
#endif

namespace emulator {

enum Operation { SYNC = -1, BALLOT = -2, SHUFFLE = -3 };
constexpr int MOST_THREADS = 1024, STACK_BYTES = 1 << 18;

struct Fiber {
    jmp_buf place;
    char* stack = nullptr;
    int operation;
    unsigned mask, source;
    uint64_t offered, received;
    uint64_t accesses, pricings;  // since its last barrier
};

static Fiber fibers[MOST_THREADS];
static jmp_buf scheduler;
static std::vector<unsigned> runnable;
static std::function<void()> body;
static std::minstd_rand order;
static const char* failure;
static unsigned alive, waiting[MOST_THREADS / 32];  // a bit for each lane of each warp

// Summed over all warps. Between two barriers a warp takes as long as its busiest lane.
static struct {
    uint64_t accesses_in_a_row, pricing_turns, pricings;
} counts;

// Meanwhile, accesses are the emulator's own.
struct Unwatched {
    int thread = watch_thread(-1, nullptr, 0);
    ~Unwatched() { watch_thread(thread, thread < 0 ? nullptr : fibers[thread].stack, STACK_BYTES); }
};

[[maybe_unused]] static void count_pricing() { fibers[threadIdx.x].pricings++; }

static void count_warp(unsigned first) {
    uint64_t accesses = 0, turns = 0;
    for (Fiber* lane = fibers + first; lane < fibers + first + 32; lane++) {
        accesses = std::max(accesses, std::exchange(lane->accesses, 0));
        counts.pricings += lane->pricings;
        turns = std::max(turns, std::exchange(lane->pricings, 0));
    }
    counts.accesses_in_a_row += accesses, counts.pricing_turns += turns;
}

static void yield() {
    if (!_setjmp(fibers[threadIdx.x].place)) _longjmp(scheduler, 1);
}

static void fail(const char* reason) {
    Unwatched meanwhile;
    failure = reason;
    yield();
}

static void run_fiber() {
    for (;;) {
        yield();
        watch_thread(threadIdx.x, fibers[threadIdx.x].stack, STACK_BYTES);
        body();
        watch_thread(-1, nullptr, 0);
        alive--;
    }
}

static void arrive(int operation, unsigned mask) {
    fibers[threadIdx.x].operation = operation, fibers[threadIdx.x].mask = mask;
    waiting[threadIdx.x / 32] |= 1u << threadIdx.x % 32;
}

static void release(unsigned thread, int operation) {
    if (fibers[thread].operation != operation)
        fail("divergent barrier: threads meet in different operations");
    waiting[thread / 32] &= ~(1u << thread % 32);
    runnable.push_back(thread);
}

// Waits for the lanes in `mask`. Returns their votes, or else the value that `source` offers.
static uint64_t meet_warp(unsigned mask, int operation, uint64_t value, unsigned source = 0) {
    Unwatched meanwhile;
    if (!(mask >> threadIdx.x % 32 & 1)) fail("a lane is missing from its own mask");
    unsigned first = threadIdx.x / 32 * 32, votes = 0;
    Fiber &self = fibers[threadIdx.x], *lanes = fibers + first;
    arrive(operation, mask);
    self.offered = value, self.source = source;
    bool complete = (waiting[first / 32] & mask) == mask;
    for (unsigned left = mask; left && complete; left &= left - 1) {
        int lane = __builtin_ctz(left);
        complete = lanes[lane].mask == mask, votes |= (lanes[lane].offered & 1) << lane;
    }
    if (complete && mask == 0xFFFFFFFFu) count_warp(first);
    if (complete && operation == SYNC) note_barrier(first, mask);
    for (unsigned left = mask; left && complete; left &= left - 1) {
        Fiber& other = lanes[__builtin_ctz(left)];
        other.received = operation == BALLOT ? votes : lanes[other.source].offered;
        release(&other - fibers, operation);
    }
    yield();
    return self.received;
}

template <typename T>
static T shuffle(unsigned mask, T value, unsigned source) {
    static_assert(sizeof(T) == 4 || sizeof(T) == 8, "CUDA shuffles 4 or 8 bytes");
    if (source >= 32 || !(mask >> source & 1)) fail("a shuffle reads a lane outside its mask");
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    bits = meet_warp(mask, SHUFFLE, bits, source);
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

static void start_fiber(unsigned thread) {
    Fiber& fiber = fibers[thread];
    if (!fiber.stack) fiber.stack = new char[STACK_BYTES];
    waiting[thread / 32] = 0, fiber.accesses = fiber.pricings = 0;
    ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = fiber.stack, context.uc_stack.ss_size = STACK_BYTES,
    context.uc_link = nullptr;
    makecontext(&context, run_fiber, 0);
    threadIdx.x = thread;
    if (!_setjmp(scheduler)) setcontext(&context);
}

static void resume_any() {
    std::swap(runnable[order() * runnable.size() >> 31], runnable.back());
    threadIdx.x = runnable.back();
    runnable.pop_back();
    if (!_setjmp(scheduler)) _longjmp(fibers[threadIdx.x].place, 1);
}

static const char* run_grid(unsigned blocks, unsigned threads, unsigned seed) {
    if (!blocks || !threads || threads > MOST_THREADS || threads % 32)
        return "invalid launch shape";
    order.seed(seed), failure = nullptr, blockDim.x = threads;
    for (unsigned thread = 0; thread < threads; thread++) start_fiber(thread);
    std::vector<unsigned> block_order(blocks);
    std::iota(block_order.begin(), block_order.end(), 0);
    std::shuffle(block_order.begin(), block_order.end(), order);
    for (unsigned block : block_order) {
        blockIdx.x = block, alive = threads;
        runnable.resize(threads);
        std::iota(runnable.begin(), runnable.end(), 0);
        begin_block();
        while (!runnable.empty() && !failure) resume_any();
        if (failure || strict_fault()) return failure ? failure : strict_fault();
        if (alive) return "divergent barrier: some threads never reach it";
    }
    return nullptr;
}

static std::string signature_text;

// Each parameter's kind and size, as NumPy would write them.
template <typename... Parameters>
static const char* signature(void (*)(Parameters...)) {
    std::string& text = signature_text;
    text = ((std::string(std::is_class_v<Parameters>            ? "V"
                         : std::is_floating_point_v<Parameters> ? "f"
                         : std::is_signed_v<Parameters>         ? "i"
                                                                : "u") +
             std::to_string(sizeof(Parameters)) + " ") +
            ...);
    return text.c_str();
}

template <typename... Parameters, size_t... Index>
static void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<Index...>) {
    kernel(*static_cast<Parameters*>(arguments[Index])...);
}

template <typename... Parameters>
static const char* launch(void (*kernel)(Parameters...), unsigned blocks, unsigned threads,
                          void** arguments, unsigned seed) {
    body = [=] { call(kernel, arguments, std::index_sequence_for<Parameters...>()); };
    return run_grid(blocks, threads, seed);
}

}  // namespace emulator

extern "C" uint64_t* counts() { return &emulator::counts.accesses_in_a_row; }

#define EXPOSE(kernel)                                                                          \
    extern "C" const char* signature_##kernel() { return emulator::signature(kernel); }         \
    extern "C" const char* launch_##kernel(unsigned blocks, unsigned threads, void** arguments, \
                                           unsigned seed) {                                     \
        return emulator::launch(kernel, blocks, threads, arguments, seed);                      \
    }

// Under AddressSanitizer this check is left out, so that the sanitizer's own is what gets tested.
#ifndef __SANITIZE_ADDRESS__
#define COUNT_ACCESS() emulator::fibers[threadIdx.x].accesses++
#define CHECK_INDEX(index, extent) \
    if (index < 0 || index >= extent) emulator::fail("index out of bounds")
#endif

inline void __syncwarp(unsigned mask) { emulator::meet_warp(mask, emulator::SYNC, 0); }

inline unsigned __ballot_sync(unsigned mask, bool vote) {
    return emulator::meet_warp(mask, emulator::BALLOT, vote);
}

template <typename T>
T __shfl_sync(unsigned mask, T value, int source, int width) {
    return emulator::shuffle(mask, value, threadIdx.x % 32 / width * width + source % width);
}
template <typename T>
T __shfl_xor_sync(unsigned mask, T value, int bits, int) {
    return emulator::shuffle(mask, value, threadIdx.x % 32 ^ bits);
}
template <typename T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance, int width) {
    return emulator::shuffle(mask, value,
                             threadIdx.x % 32 - (threadIdx.x % width >= distance ? distance : 0));
}

// A fiber is never interrupted between barriers, which makes this atomic.
template <typename T>
T atomicOr(T* address, T bits) {
    T both = *address | bits;
    emulator::Unwatched meanwhile;
    return std::exchange(*address, both);
}

template <typename T>
T atomicMin(T* address, T value) {
    T least = std::min(*address, value);
    emulator::Unwatched meanwhile;
    return std::exchange(*address, least);
}

template <typename T>
T atomicMax(T* address, T value) {
    T most = std::max(*address, value);
    emulator::Unwatched meanwhile;
    return std::exchange(*address, most);
}

template <typename T>
T atomicAdd(T* address, T amount) {
    T sum = *address + amount;
    emulator::Unwatched meanwhile;
    return std::exchange(*address, sum);
}

template <typename T>
T __ldg(const T* address) {
    return *address;
}
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline float __uint_as_float(unsigned bits) { return __builtin_bit_cast(float, bits); }
inline unsigned __float_as_uint(float value) { return __builtin_bit_cast(unsigned, value); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }

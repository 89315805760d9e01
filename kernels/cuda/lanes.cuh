// Groups of lanes that work on one item. `native/lanes.py` says what each name means.

template <int WIDTH>
struct Group {
    static INLINED int lane() { return threadIdx.x % WIDTH; }
    static INLINED int lane_count() { return WIDTH; }
    static INLINED int team() { return lane() / TEAM_LANES; }
    static INLINED int in_block() { return threadIdx.x / WIDTH; }
    static INLINED int in_grid() { return blockIdx.x * (blockDim.x / WIDTH) + in_block(); }
    static INLINED int first_lane() { return threadIdx.x % 32 - lane(); }
    static INLINED u32 mask() { return (0xFFFFFFFFu >> (32 - WIDTH)) << first_lane(); }
    // Only this orders memory among the lanes. Votes and shuffles do not.
    static INLINED void barrier() { __syncwarp(mask()); }

    // A barrier at each end of a statement.
    template <typename Held>
    struct Fenced : Held {
        INLINED Fenced(Held held) : Held(held) { barrier(); }
        INLINED ~Fenced() { barrier(); }
    };
    struct IsFirst {
        INLINED explicit operator bool() const { return lane() == 0; }
    };
    template <typename Loop>
    static INLINED Fenced<Loop> fenced(Loop loop) {
        return {loop};
    }
    static INLINED Fenced<IsFirst> alone() { return {IsFirst{}}; }

    // Indices from `index + offset` on, for as long as `index` is in range.
    struct Turns {
        int index, stop, step, offset;

        INLINED Turns begin() const { return *this; }
        INLINED int end() const { return stop; }
        INLINED bool operator!=(int bound) const { return index < bound; }
        INLINED int operator*() const { return index + offset; }
        INLINED void operator++() { index += step; }
    };
    static INLINED Turns each(int begin, int end, int step = 1) {
        return {begin + lane() * step, end, WIDTH * step, 0};
    }
    static INLINED Turns each(int end) { return each(0, end); }
    static INLINED Turns abreast(int begin, int end) { return {begin, end, WIDTH, lane()}; }
    static INLINED Turns abreast(int end) { return abreast(0, end); }
    static INLINED Turns by_team(int end) { return {team(), end, WIDTH / TEAM_LANES, 0}; }

    // A bit for each of the group's lanes. As a loop, the lanes whose bit is set.
    struct Votes {
        u32 bits;

        INLINED Votes begin() const { return *this; }
        INLINED int end() const { return 0; }
        INLINED bool operator!=(int) const { return bits; }
        INLINED int operator*() const { return __ffs(bits) - 1; }
        INLINED void operator++() { bits &= bits - 1; }
    };
    static INLINED Votes voters(bool flag) {
        return {(__ballot_sync(mask(), flag) & mask()) >> first_lane()};
    }
    static INLINED bool any_lane(bool flag) { return voters(flag).bits; }
    static INLINED int lanes_with(bool flag) { return __popc(voters(flag).bits); }
    static INLINED int earlier_lanes_with(bool flag) {
        return __popc(voters(flag).bits & ((1u << lane()) - 1));
    }

    template <typename T>
    static INLINED T of_lane(int source, T value) {
        return __shfl_sync(mask(), +value, source, WIDTH);
    }
    template <typename T, typename Combine>
    static INLINED T reduced(T value, Combine combine) {
        for (int step = WIDTH / 2; step; step /= 2)
            value = combine(value, __shfl_xor_sync(mask(), value, step, WIDTH));
        return value;
    }
    template <typename T>
    static INLINED T least(T value) {
        return reduced(value, [](T a, T b) { return smaller(a, b); });
    }
    template <typename T>
    static INLINED T most(T value) {
        return reduced(value, [](T a, T b) { return larger(a, b); });
    }
    template <typename T>
    static INLINED T total(T value) {
        return reduced(value, [](T a, T b) { return a + b; });
    }
    template <typename T>
    static INLINED T running_total(T value) {
        for (int step = 1; step < WIDTH; step *= 2) {
            T earlier = __shfl_up_sync(mask(), value, step, WIDTH);
            if (lane() >= step) value += earlier;
        }
        return value;
    }
    template <typename T>
    static INLINED int where_least(T value, int index) {
        return least(value == least(value) ? index : 0x7FFFFFFF);
    }
    template <typename T>
    static INLINED int where_most(T value, int index) {
        return least(value == most(value) ? index : 0x7FFFFFFF);
    }
};

typedef Group<TEAM_LANES> Team;
typedef Group<ITEM_LANES> Lanes;

template <typename Rows>
INLINED auto& shared_row(const Rows& rows, int index) {
    __shared__ decltype(row_of(rows, 0)) own[BLOCK / ITEM_LANES];
    if (const auto first_lane = Lanes::alone()) own[Lanes::in_block()] = row_of(rows, index);
    return own[Lanes::in_block()];
}

template <typename Local>
INLINED const Local& local() {
    __shared__ Local own[BLOCK / ITEM_LANES];
    return own[Lanes::in_block()];
}

// Each item goes to one group. With launch bounds, ptxas would take half again as many registers.
#define KERNEL(name, Job, ...)                                                                    \
    extern "C" __global__ void name(const __grid_constant__ Problem problem,                      \
                                    const __grid_constant__ Job job, int count, int workers) {    \
        if (Lanes::in_grid() < workers)                                                           \
            for (u32 item = Lanes::in_grid(); item < u32(count); item += workers)                 \
                search::name(problem, job, __VA_ARGS__, Lanes::in_grid());                        \
    }

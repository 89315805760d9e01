// Numbers, arrays and loops, with the meaning that they have in a kernel's Python.

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;
typedef unsigned short u16;

#define INLINED __device__ __forceinline__
#define CALLED [[maybe_unused]] __device__ __noinline__
#define CONSTANT [[maybe_unused]] constexpr
#define TABLE [[maybe_unused]] __device__ const double

#ifndef CHECK_INDEX
#define CHECK_INDEX(index, extent)
#define COUNT_ACCESS()
#endif

struct Axis {
    i64 extent, stride;
};

template <typename T, int N>
struct Span {
    T* data;
    Axis axes[N];

    INLINED Span<T, N - 1> operator[](i64 index) const {
        CHECK_INDEX(index, axes[0].extent);
        Span<T, N - 1> row;
        row.data = data + index * axes[0].stride;
        for (int axis = 1; axis < N; axis++) row.axes[axis - 1] = axes[axis];
        return row;
    }
    INLINED Span<T, N - 1> row(i64 index) const { return (*this)[index]; }
};

template <typename T>
struct Span<T, 1> {
    T* data;
    Axis axes[1];

    INLINED T& operator[](i64 index) const {
        COUNT_ACCESS();
        CHECK_INDEX(index, axes[0].extent);
        return data[index];
    }
    // The number that belongs to one row of a record.
    INLINED T* row(i64 index) const {
        CHECK_INDEX(index, axes[0].extent);
        return data + index * axes[0].stride;
    }
};

typedef Span<u32, 1> Costs;
typedef Span<int, 1> Indices;

template <typename T, int N>
INLINED int len(const Span<T, N>& span) {
    return (int)span.axes[0].extent;
}
template <typename T>
INLINED Span<T, 1> after(const Span<T, 1>& span, i64 count) {
    return {span.data + count, {{span.axes[0].extent - count, 1}}};
}
INLINED i64 read_only(const Costs& span, int index) { return __ldg(&span[index]); }
INLINED i64 add_to(const Span<i64, 1>& numbers, int index, i64 amount) {
    return atomicAdd((u64*)&numbers[index], (u64)amount);
}
INLINED void raise_to(const Span<i64, 1>& numbers, int index, i64 value) {
    atomicMax(&numbers[index], value);
}
template <typename Rows>
INLINED auto first_row(const Rows& rows) {
    return row_of(rows, 0);
}

// `assign(a, b)(x, y)` is Python's `a, b = x, y`.
template <typename... Places>
INLINED auto assign(Places&... places) {
    return [&](auto... values) { ((places = values), ...); };
}

// It is its own iterator.
struct Range {
    int index, stop, step;

    INLINED Range begin() const { return *this; }
    INLINED int end() const { return stop; }
    INLINED bool operator!=(int bound) const { return step > 0 ? index < bound : index > bound; }
    INLINED int operator*() const { return index; }
    INLINED void operator++() { index += step; }
};
INLINED Range range(int begin, int end, int step = 1) { return {begin, end, step}; }
INLINED Range range(int end) { return {0, end, 1}; }

template <typename T>
INLINED T smaller(T a, T b) {
    return b < a ? b : a;
}
template <typename T>
INLINED T larger(T a, T b) {
    return a < b ? b : a;
}
template <typename T>
INLINED T modulo(T a, T b) {
    return a % b + (a % b && (a ^ b) < 0 ? b : 0);
}
template <typename T>
INLINED T quotient(T a, T b) {
    return a / b - (a % b && (a ^ b) < 0);
}

INLINED bool within(int index, int end) { return index < end; }
INLINED i64 widen(int value) { return value; }
INLINED int narrow(i64 value) { return (int)value; }
INLINED i64 shift_right(i64 value, int bits) { return (u64)value >> bits; }
INLINED i64 wrapping_add(i64 a, i64 b) { return (u64)a + (u64)b; }
INLINED i64 wrapping_multiply(i64 a, i64 b) { return (u64)a * (u64)b; }

INLINED double infinity() { return __longlong_as_double(0x7FF0000000000000LL); }
INLINED double absolute(double value) { return fabs(value); }
INLINED float absolute(float value) { return fabsf(value); }
template <typename T>
INLINED T where_less(T a, T b, T then, T otherwise) {
    return a < b ? then : otherwise;
}
// Between a cost and its code in the matrix: see FAR.
INLINED double true_cost(i64 code) { return code < FAR_CODE ? (double)code : __uint_as_float(code); }
INLINED i64 code_of(double cost) { return cost < FAR_CODE ? (u32)cost : __float_as_uint(cost); }

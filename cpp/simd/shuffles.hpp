// Moving numbers between the lanes of vectors.
#pragma once

#include "vec.hpp"

namespace thz {
namespace {

// Lane l of the result is lane Pick::from(l) of `a` followed by `b`.
template <class Pick, class V, int... Lane>
THZ_INLINE V shuffle(V a, V b) {
    if constexpr (sizeof...(Lane) * sizeof(a[0]) < sizeof(V)) {
        return shuffle<Pick, V, Lane..., int(sizeof...(Lane))>(a, b);
    } else {
#ifdef __clang__
        return __builtin_shufflevector(a, b, Pick::from(Lane)...);
#else
        return __builtin_shuffle(a, b, decltype(a < b){Pick::from(Lane)...});
#endif
    }
}

// a0 b0 a1 b1 ..., of which this is the first or the second half.
template <class T, int Half>
struct Zip {
    static constexpr int from(int lane) { return lane % 2 * kWidth<T> + (Half * kWidth<T> + lane) / 2; }
};

// The even or the odd lanes.
template <int Odd>
struct Unzip {
    static constexpr int from(int lane) { return 2 * lane + Odd; }
};

// `Zip` for vectors of N lanes, on runs of `Run` lanes, and apart in each group of `Group` lanes.
template <int N, int Group, int Run, int Half>
struct ZipRuns {
    static constexpr int from(int lane) {
        const int run = lane % Group / Run;
        return run % 2 * N + lane / Group * Group + Half * Group / 2 + run / 2 * Run + lane % Run;
    }
};

// Transposes the runs in each group of the vectors v[0], v[Run], v[2 * Run] ...
template <int N, int Group, int Run, int Done = 1, class V>
THZ_INLINE void transpose_runs(V* v) {
    constexpr int kRuns = Group / Run;
    if constexpr (Done < kRuns) {
        V next[kRuns];
        THZ_UNROLL
        for (int i = 0; i < kRuns / 2; ++i) {
            next[2 * i] = shuffle<ZipRuns<N, Group, Run, 0>>(v[i * Run], v[(i + kRuns / 2) * Run]);
            next[2 * i + 1] = shuffle<ZipRuns<N, Group, Run, 1>>(v[i * Run], v[(i + kRuns / 2) * Run]);
        }
        THZ_UNROLL
        for (int i = 0; i < kRuns; ++i) v[i * Run] = next[i];
        transpose_runs<N, Group, Run, 2 * Done>(v);
    }
}

// Squares of `Side` vectors by as many of their N lanes. AVX2 moves numbers cheaply only within pieces of 16 bytes,
// or such pieces whole.
template <class T, int N = kWidth<T>, int Side = N>
THZ_INLINE void transpose(Vec<T, N>* v) {
    constexpr int kPiece = 16 / sizeof(T);
    THZ_UNROLL
    for (int i = 0; i < Side; i += kPiece) transpose_runs<N, kPiece, 1>(v + i);
    THZ_UNROLL
    for (int i = 0; i < kPiece; ++i) transpose_runs<N, Side, kPiece>(v + i);
}

// One field of a record for each lane.
template <class Record, int... Lane>
THZ_INLINE Vec<double> gather(const Record* const* records, double Record::* field) {
    if constexpr (sizeof...(Lane) < kWidth<double>) {
        return gather<Record, Lane..., int(sizeof...(Lane))>(records, field);
    } else {
        return Vec<double>{records[Lane]->*field...};
    }
}

// The first `count` lanes alone, at the end of a row.
template <class T>
THZ_INLINE Vec<T> load_first(const T* from, int count) {
    if (count == kWidth<T>) return load<Vec<T>>(from);
    T lanes[kWidth<T>] = {};
    for (int l = 0; l < count; ++l) lanes[l] = from[l];
    return load<Vec<T>>(lanes);
}

template <class T>
THZ_INLINE void store_first(T* to, Vec<T> v, int count) {
    if (count == kWidth<T>) return store(to, v);
    for (int l = 0; l < count; ++l) to[l] = v[l];
}

}  // namespace
}  // namespace thz

// Projection of a symmetric scan. The image is packed[row][column][turn], so one traced ray serves all
// eight turns. In each row the ray meets a pair of pixels: 16 numbers that lie side by side.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

constexpr int kPair = 2 * kTurns;
constexpr int kBatch = 48;  // rays traced before any is used, so that no load waits for a fresh store

// Where rays cross the rows of a band, and the share of each row's chord in the left pixel of the pair.
template <class T>
struct Crossings {
    alignas(64) std::int32_t at[kBatch][kBandRows];
    alignas(64) T left[kBatch][kBandRows];

    // Traces rays from `ray` on, up to the first that is past the image. Returns how many.
    THZ_INLINE int trace(const Rays& rays, Index fan, Index ray, Index row) {
        constexpr int W = kWidth<T>;
        using Whole = Vec<std::int32_t, W>;
        const double shift = double(row) * rays.slope[fan];
        const T slope = T(rays.slope[fan]), steep = T(rays.rows_per_column[fan]);
        const auto stride = std::int32_t(rays.columns);
        const int most = int(lesser(kBatch, rays.first_ray[fan + 1] - ray));
        const double *start = rays.start + ray, edge = double(rays.pixels);
        for (int n = 0; n < most; ++n) {
            const double top = start[n] + shift;
            if (top >= edge) return n;
            const auto column = std::int32_t(top);
            // Measured from the next pixel edge, float keeps its precision for nearly upright rays.
            const T from_edge = T(top - double(column + 1));
            THZ_UNROLL
            for (int i = 0; i < kBandRows; i += W) {
                const Vec<T> x = from_edge + (iota<T>() + T(i)) * slope;
                const Whole passed = __builtin_convertvector(x >= 0 ? x + 1 : Vec<T>{}, Whole);
                const Vec<T> share = (__builtin_convertvector(passed, Vec<T>) - x) * steep;
                store(left[n] + i, vmin(share, splat<Vec<T>>(T(1))));
                store(at[n] + i, ((iota<std::int32_t, W>() + i) * stride + passed + column) * kTurns);
            }
        }
        return most;
    }
};

// Calls visit(ray, at, left) for each ray of the fan that meets the band starting at `row`.
template <class T, class Visit>
THZ_INLINE void cross_band(const Rays& rays, Index fan, Index row, const Visit& visit) {
    Crossings<T> crossings;
    for (Index ray = rays.first_ray[fan];; ray += kBatch) {
        const int traced = crossings.trace(rays, fan, ray, row);
        // Neighbouring rays' pairs overlap by half, and a load that spans pending stores stalls.
        for (int first = 0; first < 2; ++first)
            for (int n = first; n < traced; n += 2) visit(ray + n, crossings.at[n], crossings.left[n]);
        if (traced < kBatch) return;
    }
}

// Calls step(i) for the rows of a band, unrolled if it is whole.
template <class Step>
THZ_INLINE void for_rows(int rows, const Step& step) {
    if (rows == kBandRows) {
        THZ_UNROLL
        for (int i = 0; i < kBandRows; ++i) step(i, i % 2);
    } else {
        for (int i = 0; i < rows; ++i) step(i, 0);
    }
}

template <class T>
void project_turns(const Rays& rays, Index fan_begin, Index fan_end, const T* packed, T* values) {
    constexpr int W = kWidth<T>, parts = kPair / W;
    for (Index row = 0; row < rays.pixels; row += kBandRows) {
        const T* band = packed + row * rays.columns * kTurns;
        const int rows = int(lesser(kBandRows, rays.pixels - row));
        const auto integrate = [=](Index ray, const std::int32_t* at, const T* left) __attribute__((always_inline)) {
            Vec<T> whole[2][parts] = {}, shared[2][parts] = {};
            for_rows(rows, [&](int i, int chain) __attribute__((always_inline)) {
                THZ_UNROLL
                for (int p = 0; p < parts; ++p) {
                    const auto pair = load<Vec<T>>(band + at[i] + p * W);
                    whole[parts == 1 ? chain : 0][p] += pair;
                    shared[parts == 1 ? chain : 0][p] += pair * left[i];
                }
            });
            T lefts[kPair], rights[kPair];
            THZ_UNROLL
            for (int p = 0; p < parts; ++p) {
                store(lefts + p * W, shared[0][p] + shared[1][p]);
                store(rights + p * W, (whole[0][p] - shared[0][p]) + (whole[1][p] - shared[1][p]));
            }
            constexpr int H = W < kTurns ? W : kTurns;
            using Half = Vec<T, H>;
            THZ_UNROLL
            for (int t = 0; t < kTurns; t += H) {
                T* total = values + ray * kTurns + t;
                store(total, load<Half>(total) + (load<Half>(lefts + t) + load<Half>(rights + kTurns + t)));
            }
        };
        for (Index fan = fan_begin; fan < fan_end; ++fan) cross_band<T>(rays, fan, row, integrate);
    }
}

template <class T>
void spread_turns(const Rays& rays, Index fans, Index row, const T* values, T* packed) {
    constexpr int W = kWidth<T>, parts = kPair / W;
    T* band = packed + row * rays.columns * kTurns;
    const int rows = int(lesser(kBandRows, rays.pixels - row));
    const auto spread = [=](Index ray, const std::int32_t* at, const T* left) __attribute__((always_inline)) {
        // The pair receives (0, value) + left * (value, -value).
        Vec<T> fixed[parts], moved[parts];
        THZ_UNROLL
        for (int p = 0; p < parts; ++p) {
            const Vec<T> value = repeat<kTurns>(values + ray * kTurns + p * W % kTurns);
            const auto on_left = iota<T>() + T(p * W) < T(kTurns);
            fixed[p] = on_left ? Vec<T>{} : value;
            moved[p] = on_left ? value : -value;
        }
        for_rows(rows, [&](int i, int) __attribute__((always_inline)) {
            T* pair = band + at[i];
            const T share = left[i];
            THZ_UNROLL
            for (int p = 0; p < parts; ++p)
                store(pair + p * W, load<Vec<T>>(pair + p * W) + (fixed[p] + moved[p] * share));
        });
    };
    for (Index fan = 0; fan < fans; ++fan) cross_band<T>(rays, fan, row, spread);
}

}  // namespace
}  // namespace thz

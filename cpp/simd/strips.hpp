// Projection of any scan. The image is packed[strip][turn][column][row of the strip], a strip being as
// many rows as a vector holds. A ray's chords in one column of a strip are then one vector, found by
// clamping: no gather, no scatter and no branch.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

constexpr int kStripRays = 64;  // that are placed in a strip together; their sums stay in the first cache

// The rays of a fan, each of which crosses at most `Edges` edges between columns in a strip. With that number
// known, the loop over them is unrolled and the rows' distances stay in registers.
template <class T, int Edges>
class Slant {
    static constexpr int W = kWidth<T>;

public:
    Slant(const Rays& rays, Index fan) : rays_(rays), slope_(rays.slope[fan]), steep_(rays.rows_per_column[fan]) {
        // Measured from the middle of each row, so that one instruction can clamp it.
        const Vec<T> row = slope_ > 0 ? iota<T>() + T(0.5) : splat<Vec<T>>(T(0.5));
        for (int edge = 0; edge < Edges; ++edge) to_edge_[edge] = T(edge * steep_) - row;
    }

    // Calls visit(n, offset in the strip, rows to the first edge) for those of `count` rays that meet the strip.
    template <class Visit>
    THZ_INLINE void place(Index first, int count, Index row, const Visit& visit) const {
        alignas(64) std::int32_t at[kStripRays];
        alignas(64) T rows[kStripRays];
        const double shift = double(row) * slope_, steep = steep_, *start = rays_.start + first;
        const std::int32_t *turn = rays_.turn + first, columns = std::int32_t(rays_.columns);
        const auto pixels = std::int32_t(rays_.pixels);
        for (int n = 0; n < count; ++n) {
            const double top = start[n] + shift;
            const auto column = std::int32_t(top);
            rows[n] = T((double(column + 1) - top) * steep);
            at[n] = (turn[n] * columns + column) * W | -std::int32_t(column >= pixels);
        }
        for (int n = 0; n < count; ++n)
            if (at[n] >= 0) visit(n, at[n], rows[n]);
    }

    // Calls visit(column, share of each row's chord) for the columns that a ray may meet.
    template <class Visit>
    THZ_INLINE void cross(T rows_to_edge, const Visit& visit) const {
        Vec<T> before = splat<Vec<T>>(T(-0.5));
        _Pragma("GCC unroll 17") for (int edge = 0; edge < Edges; ++edge) {
            const Vec<T> upto = within<T>(to_edge_[edge] + rows_to_edge, T(0.5));
            visit(edge, upto - before);
            before = upto;
        }
        visit(Edges, T(0.5) - before);
    }

private:
    const Rays& rays_;
    const double slope_, steep_;
    Vec<T> to_edge_[Edges];
};

// Calls work(the fan's Slant).
template <class T, int Edges = 1, class Work>
THZ_INLINE void with_slant(const Rays& rays, Index fan, const Work& work) {
    if constexpr (Edges <= kWidth<T>)
        if (rays.slope[fan] * kWidth<T> >= Edges) return with_slant<T, Edges + 1>(rays, fan, work);
    work(Slant<T, Edges>(rays, fan));
}

template <class T>
void project_strips(const Rays& rays, Index fan_begin, Index fan_end, const T* packed, T* values) {
    constexpr int W = kWidth<T>;
    for (Index fan = fan_begin; fan < fan_end; ++fan) {
        with_slant<T>(rays, fan, [&](const auto slant) __attribute__((always_inline)) {
            for (Index first = rays.first_ray[fan], end = rays.first_ray[fan + 1]; first < end; first += kStripRays) {
                const int count = int(lesser(kStripRays, end - first));
                Vec<T> totals[kStripRays];
                for (int n = 0; n < count; ++n) totals[n] = Vec<T>{};
                for (Index row = 0; row < rays.pixels; row += W) {
                    const T* strip = packed + row * rays.columns * kTurns;
                    slant.place(first, count, row, [&](int n, Index at, T rows) __attribute__((always_inline)) {
                        Vec<T> total = totals[n];
                        slant.cross(rows, [&](int column, Vec<T> share) __attribute__((always_inline)) {
                            total += share * load<Vec<T>>(strip + at + column * W);
                        });
                        totals[n] = total;
                    });
                }
                for (int n = 0; n < count; ++n) values[first + n] = sum<T>(totals[n]);
            }
        });
    }
}

template <class T>
void spread_strips(const Rays& rays, Index fans, Index band_row, const T* values, T* packed) {
    constexpr int W = kWidth<T>;
    for (Index row = band_row; row < lesser(band_row + kBandRows, rays.pixels); row += W) {
        T* strip = packed + row * rays.columns * kTurns;
        for (Index fan = 0; fan < fans; ++fan) {
            with_slant<T>(rays, fan, [&](const auto slant) __attribute__((always_inline)) {
                for (Index first = rays.first_ray[fan], end = rays.first_ray[fan + 1]; first < end;
                     first += kStripRays) {
                    const int count = int(lesser(kStripRays, end - first));
                    slant.place(first, count, row, [&](int n, Index at, T rows) __attribute__((always_inline)) {
                        const T value = values[first + n];
                        T* cells = strip + at;
                        slant.cross(rows, [&](int column, Vec<T> share) __attribute__((always_inline)) {
                            store(cells + column * W, load<Vec<T>>(cells + column * W) + share * value);
                        });
                    });
                }
            });
        }
    }
}

}  // namespace
}  // namespace thz

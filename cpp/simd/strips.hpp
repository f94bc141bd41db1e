// Projection of any scan. The image is packed[strip][turn][column][row of the strip], a strip being as
// many rows as a vector holds. A ray's chords in one column of a strip are then one vector, found by
// clamping: no gather, no scatter and no branch.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

template <class T>
class Slant {
public:
    Slant(const Rays& rays, Index fan)
        : slope(rays.slope[fan]),
          steep_(rays.rows_per_column[fan]),
          edges_(int(slope * kWidth<T>) + 1),
          row_(slope > 0 ? iota<T>() + T(0.5) : splat<Vec<T>>(T(0.5))) {}

    // Calls visit(offset in the strip, share of each row's chord) for the columns that a ray may meet.
    template <class Visit>
    THZ_INLINE void cross(double top, const Visit& visit) const {
        constexpr int W = kWidth<T>;
        const Index column = Index(top);
        const T steep = T(steep_);
        // Measured from the middle of each row, so that one instruction can clamp it.
        Vec<T> rows_to_edge = T((double(column + 1) - top) * steep_) - row_, before = splat<Vec<T>>(T(-0.5));
        Index at = column * W;
        _Pragma("GCC unroll 2") for (int edge = 0; edge < edges_; ++edge, at += W, rows_to_edge += steep) {
            const Vec<T> upto = within<T>(rows_to_edge, T(0.5));
            visit(at, upto - before);
            before = upto;
        }
        visit(at, T(0.5) - before);
    }

    const double slope;

private:
    const double steep_;
    const int edges_;
    const Vec<T> row_;
};

template <class T>
void project_strips(const Rays& rays, Index fan_begin, Index fan_end, const T* packed, T* values) {
    constexpr int W = kWidth<T>;
    const Index plane = rays.columns * W, pixels = rays.pixels;
    for (Index fan = fan_begin; fan < fan_end; ++fan) {
        const Slant<T> slant(rays, fan);
        for (Index ray = rays.first_ray[fan]; ray < rays.first_ray[fan + 1]; ++ray) {
            const T* strip = packed + rays.turn[ray] * plane;
            Vec<T> total{};
            for (Index row = 0; row < pixels; row += W, strip += kTurns * plane) {
                const double top = rays.start[ray] + double(row) * slant.slope;
                if (top >= double(pixels)) break;
                Vec<T> part{};
                slant.cross(top, [&](Index at, Vec<T> share) { part += share * load<Vec<T>>(strip + at); });
                total += part;
            }
            values[ray] = sum<T>(total);
        }
    }
}

template <class T>
void spread_strips(const Rays& rays, Index fans, Index row, const T* values, T* packed) {
    constexpr int W = kWidth<T>;
    const Index plane = rays.columns * W, end = lesser(row + kBandRows, rays.pixels);
    const double edge = double(rays.pixels);
    const double* starts = rays.start;
    const std::int32_t* turns = rays.turn;
    for (; row < end; row += W) {
        T* strips = packed + row * rays.columns * kTurns;
        for (Index fan = 0; fan < fans; ++fan) {
            const Slant<T> slant(rays, fan);
            const double shift = double(row) * slant.slope;
            for (Index ray = rays.first_ray[fan], last = rays.first_ray[fan + 1]; ray < last; ++ray) {
                const double top = starts[ray] + shift;
                if (top >= edge) continue;
                T* strip = strips + turns[ray] * plane;
                const T value = values[ray];
                slant.cross(
                    top, [&](Index at, Vec<T> share) { store(strip + at, load<Vec<T>>(strip + at) + share * value); });
            }
        }
    }
}

}  // namespace
}  // namespace thz

// Between the grid and the views' modes. Places and weights are found for a vector of views at once; each mode
// then meets four rows of four complex cells.
#pragma once

#include "fft.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

constexpr int kFootprintRow = 2 * kTaps;  // numbers

template <class T>
using RowPart = Vec<T, (kWidth<T> < kFootprintRow ? kWidth<T> : kFootprintRow)>;

template <class T>
class Footprints {
    static constexpr int W = kWidth<T>;
    using Whole = Vec<std::int32_t, W>;

public:
    THZ_INLINE Footprints(const Lines<T>& lines, Index slot, Index mode) {
        Vec<T> down[kTaps];
        const Whole column = weigh(load<Vec<T>>(lines.across + slot) * T(mode), lines.origin_column, lines, by_column);
        const Whole row = weigh(load<Vec<T>>(lines.down + slot) * T(mode), lines.origin_row, lines, down);
        store(at, row * std::int32_t(lines.row_size) + 2 * column);
        THZ_UNROLL
        for (int tap = 0; tap < kTaps; ++tap) store(by_row[tap], down[tap]);
    }

    Vec<T> by_column[kTaps];
    alignas(64) T by_row[kTaps][W];
    alignas(64) std::int32_t at[W];

private:
    // The first cell about each place, and the weights of all.
    static THZ_INLINE Whole weigh(Vec<T> from_origin, Index origin, const Lines<T>& lines, Vec<T>* weights) {
        const Whole below = __builtin_convertvector(from_origin + T(origin), Whole);
        const Vec<T> x = from_origin - (__builtin_convertvector(below, Vec<T>) - (T(origin) - T(0.5)));
        THZ_UNROLL
        for (int tap = 0; tap < kTaps; ++tap) {
            weights[tap] = splat<Vec<T>>(lines.kernel[(kKernelTerms - 1) * kTaps + tap]);
            THZ_UNROLL
            for (int power = kKernelTerms - 2; power >= 0; --power)
                weights[tap] = weights[tap] * x + lines.kernel[power * kTaps + tap];
        }
        return below - 1;
    }
};

template <class T>
void sample_lines(const Lines<T>& lines, Index first_mode, Index end_mode, const T* grid, T* spectrum) {
    constexpr int W = kWidth<T>, H = sizeof(RowPart<T>) / sizeof(T);
    const Index row_size = lines.row_size;
    for (Index slot = 0; slot < lines.slots; slot += W) {
        Lanes<T>* modes = reinterpret_cast<Lanes<T>*>(spectrum) + slot / W * lines.modes;
        const auto weight = load<Vec<T>>(lines.weight + slot), sign = load<Vec<T>>(lines.sign + slot);
        for (Index k = first_mode; k < end_mode; ++k) {
            const Footprints<T> feet(lines, slot, k);
            alignas(64) T summed[W][kFootprintRow];
            _Pragma("GCC unroll 1") for (int l = 0; l < W; ++l) {
                THZ_UNROLL
                for (int part = 0; part < kFootprintRow; part += H) {
                    const T* cells = grid + feet.at[l] + part;
                    RowPart<T> total = load<RowPart<T>>(cells) * feet.by_row[0][l];
                    THZ_UNROLL
                    for (int tap = 1; tap < kTaps; ++tap)
                        total += load<RowPart<T>>(cells + tap * row_size) * feet.by_row[tap][l];
                    store(summed[l] + part, total);
                }
            }
            Vec<T> row[kFootprintRow];
            __builtin_memcpy(row, summed, sizeof row);
            separate<T, kFootprintRow>(row);
            Lanes<T> mode{};
            THZ_UNROLL
            for (int tap = 0; tap < kTaps; ++tap)
                mode.re += row[2 * tap] * feet.by_column[tap], mode.im += row[2 * tap + 1] * feet.by_column[tap];
            modes[k] = {mode.re * weight, mode.im * weight * sign};
        }
    }
}

template <class T>
void spread_lines(const Lines<T>& lines, Index first_mode, Index end_mode, const T* spectrum, T* grid) {
    constexpr int W = kWidth<T>, H = sizeof(RowPart<T>) / sizeof(T);
    const Index row_size = lines.row_size;
    for (Index slot = 0; slot < lines.slots; slot += W) {
        const Lanes<T>* modes = reinterpret_cast<const Lanes<T>*>(spectrum) + slot / W * lines.modes;
        const auto weight = load<Vec<T>>(lines.weight + slot), sign = load<Vec<T>>(lines.sign + slot);
        for (Index k = first_mode; k < end_mode; ++k) {
            const Footprints<T> feet(lines, slot, k);
            const Lanes<T> mode{modes[k].re * weight, modes[k].im * weight * sign};
            Vec<T> row[kFootprintRow];
            THZ_UNROLL
            for (int tap = 0; tap < kTaps; ++tap)
                row[2 * tap] = mode.re * feet.by_column[tap], row[2 * tap + 1] = mode.im * feet.by_column[tap];
            interleave<T, kFootprintRow>(row);
            _Pragma("GCC unroll 1") for (int l = 0; l < W; ++l) {
                THZ_UNROLL
                for (int part = 0; part < kFootprintRow; part += H) {
                    const auto value = load<RowPart<T>>(reinterpret_cast<const T*>(row) + l * kFootprintRow + part);
                    T* cells = grid + feet.at[l] + part;
                    THZ_UNROLL
                    for (int tap = 0; tap < kTaps; ++tap, cells += row_size)
                        store(cells, load<RowPart<T>>(cells) + value * feet.by_row[tap][l]);
                }
            }
        }
    }
}

}  // namespace
}  // namespace thz

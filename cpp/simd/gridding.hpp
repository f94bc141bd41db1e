// Between the grid and the views' modes. Places and weights are found for a vector of views at once; each mode
// then meets four rows of four complex cells. A batch of modes goes through one step after another, since one
// mode's steps wait for each other.
#pragma once

#include "fft.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

constexpr int kFootprintRow = 2 * kTaps;  // numbers
constexpr int kModesAtOnce = 8;

template <class T>
constexpr int kRowPart = kWidth<T> < kFootprintRow ? kWidth<T> : kFootprintRow;

// The kernel is even, so taps 3 and 2 are taps 0 and 1 with the odd powers' signs changed.
template <class T>
THZ_INLINE void weigh(Vec<T> x, const T* kernel, Vec<T>* weights) {
    const Vec<T> square = x * x;
    THZ_UNROLL
    for (int tap = 0; tap < kTaps / 2; ++tap) {
        const auto term = [&](int power) { return kernel[power * kTaps + tap]; };
        static_assert(kKernelTerms == 6);
        const Vec<T> even = (square * term(4) + term(2)) * square + term(0);
        const Vec<T> odd = (square * term(5) + term(3)) * square + term(1);
        weights[tap] = even + odd * x, weights[kTaps - 1 - tap] = even - odd * x;
    }
}

// Of one mode of a vector of views.
template <class T>
struct Footprints {
    static constexpr int W = kWidth<T>;
    using Whole = Vec<std::int32_t, W>;

    THZ_INLINE void place(const Lines<T>& lines, Index slot, Index mode) {
        const Whole column = find(load<Vec<T>>(lines.across + slot) * T(mode), lines.origin_column, lines, by_column);
        const Whole row = find(load<Vec<T>>(lines.down + slot) * T(mode), lines.origin_row, lines, by_row);
        store(at, row * std::int32_t(lines.row_size) + 2 * column);
    }

    // The first cell about each place, and the weights of all.
    static THZ_INLINE Whole find(Vec<T> from_origin, Index origin, const Lines<T>& lines, Vec<T>* weights) {
        const Whole below = __builtin_convertvector(from_origin + T(origin), Whole);
        weigh<T>(from_origin - (__builtin_convertvector(below, Vec<T>) - (T(origin) - T(0.5))), lines.kernel, weights);
        return below - 1;
    }

    THZ_INLINE T row_weight(int tap, int lane) const { return reinterpret_cast<const T*>(by_row + tap)[lane]; }

    // Where a part of a lane's row of cells lies in `rows`, once `turn` has made squares of them.
    THZ_INLINE T* row_part(int lane, int part) {
        constexpr int H = kRowPart<T>;
        return reinterpret_cast<T*>(rows + part + lane % H) + lane / H * H;
    }

    static THZ_INLINE void turn(Vec<T>* v) {
        THZ_UNROLL
        for (int part = 0; part < kFootprintRow; part += kRowPart<T>) transpose<T, W, kRowPart<T>>(v + part);
    }

    Vec<T> by_column[kTaps], by_row[kTaps], rows[kFootprintRow];
    std::int32_t at[W];
};

// Calls visit(slot, the first mode, their count, their footprints) for batches of modes.
template <class T, class Visit>
THZ_INLINE void for_batches(const Lines<T>& lines, Index first_mode, Index end_mode, const Visit& visit) {
    Footprints<T> feet[kModesAtOnce];
    for (Index slot = 0; slot < lines.slots; slot += kWidth<T>) {
        for (Index first = first_mode; first < end_mode; first += kModesAtOnce) {
            const int count = int(lesser(kModesAtOnce, end_mode - first));
            for (int k = 0; k < count; ++k) feet[k].place(lines, slot, first + k);
            visit(slot, slot / kWidth<T> * lines.modes + first, count, feet);
        }
    }
}

template <class T>
void sample_lines(const Lines<T>& given, Index first_mode, Index end_mode, const T* grid, T* spectrum) {
    using Part = Vec<T, kRowPart<T>>;
    const Lines<T> lines = given;
    for_batches(lines, first_mode, end_mode, [=](Index slot, Index first, int count, Footprints<T>* feet) {
        for (int k = 0; k < count; ++k) {
            THZ_UNROLL
            for (int l = 0; l < kWidth<T>; ++l) {
                THZ_UNROLL
                for (int part = 0; part < kFootprintRow; part += kRowPart<T>) {
                    const T* cells = grid + feet[k].at[l] + part;
                    Part total = load<Part>(cells) * feet[k].row_weight(0, l);
                    THZ_UNROLL
                    for (int tap = 1; tap < kTaps; ++tap)
                        total += load<Part>(cells + tap * lines.row_size) * feet[k].row_weight(tap, l);
                    store(feet[k].row_part(l, part), total);
                }
            }
        }
        const auto weight = load<Vec<T>>(lines.weight + slot), mirrored = weight * load<Vec<T>>(lines.sign + slot);
        for (int k = 0; k < count; ++k) {
            Vec<T> row[kFootprintRow];
            THZ_UNROLL
            for (int i = 0; i < kFootprintRow; ++i) row[i] = feet[k].rows[i];
            Footprints<T>::turn(row);
            Lanes<T> mode{};
            THZ_UNROLL
            for (int tap = 0; tap < kTaps; ++tap)
                mode =
                    mode + Lanes<T>{row[2 * tap] * feet[k].by_column[tap], row[2 * tap + 1] * feet[k].by_column[tap]};
            reinterpret_cast<Lanes<T>*>(spectrum)[first + k] = {mode.re * weight, mode.im * mirrored};
        }
    });
}

template <class T>
void spread_lines(const Lines<T>& given, Index first_mode, Index end_mode, const T* spectrum, T* grid) {
    using Part = Vec<T, kRowPart<T>>;
    const Lines<T> lines = given;
    for_batches(lines, first_mode, end_mode, [=](Index slot, Index first, int count, Footprints<T>* feet) {
        const auto weight = load<Vec<T>>(lines.weight + slot), mirrored = weight * load<Vec<T>>(lines.sign + slot);
        for (int k = 0; k < count; ++k) {
            const Lanes<T>* mode = reinterpret_cast<const Lanes<T>*>(spectrum) + first + k;
            __builtin_prefetch(mode + lines.modes);
            const Vec<T> re = mode->re * weight, im = mode->im * mirrored;
            Vec<T> row[kFootprintRow];
            THZ_UNROLL
            for (int tap = 0; tap < kTaps; ++tap)
                row[2 * tap] = re * feet[k].by_column[tap], row[2 * tap + 1] = im * feet[k].by_column[tap];
            Footprints<T>::turn(row);
            THZ_UNROLL
            for (int i = 0; i < kFootprintRow; ++i) feet[k].rows[i] = row[i];
        }
        for (int k = 0; k < count; ++k) {
            THZ_UNROLL
            for (int l = 0; l < kWidth<T>; ++l) {
                T* const corner = grid + feet[k].at[l];
                THZ_UNROLL
                for (int part = 0; part < kFootprintRow; part += kRowPart<T>) {
                    const auto value = load<Part>(feet[k].row_part(l, part));
                    THZ_UNROLL
                    for (int tap = 0; tap < kTaps; ++tap) {
                        T* cells = corner + part + tap * lines.row_size;
                        store(cells, load<Part>(cells) + value * feet[k].row_weight(tap, l));
                    }
                }
            }
        }
    });
}

}  // namespace
}  // namespace thz

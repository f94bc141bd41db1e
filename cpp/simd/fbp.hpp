// Filtering and pixel-driven back-projection, eight turns of the image at a time.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

constexpr int kCell = 2 * kTurns;

// value[bin] = sum over m of kernel[bin - m + offsets - 1] * views[m], for four fans, written as cells.
template <class T>
void filter_views(const T* views, Index offsets, const T* kernel, Index bins, T* cells) {
    constexpr int W = kWidth<T>, parts = kVectorBytes == 64 ? 2 : 1;
    constexpr int H = W < kTurns ? W : kTurns;
    for (int lane = 0; lane < kFilterLanes; lane += parts * W) {
        for (Index bin = 0; bin < bins; bin += kFilterBlock) {
            Vec<T> total[kFilterBlock][parts] = {};
            const T* taps = kernel + bin + offsets - 1;
            for (Index m = 0; m < offsets; ++m) {
                THZ_UNROLL
                for (int p = 0; p < parts; ++p) {
                    const auto view = load<Vec<T>>(views + m * kFilterLanes + lane + p * W);
                    THZ_UNROLL
                    for (int k = 0; k < kFilterBlock; ++k) total[k][p] += view * taps[k - m];
                }
            }
            THZ_UNROLL
            for (int k = 0; k < kFilterBlock; ++k) {
                T flat[parts * W];
                THZ_UNROLL
                for (int p = 0; p < parts; ++p) store(flat + p * W, total[k][p]);
                THZ_UNROLL
                for (int l = 0; l < parts * W; l += H) {
                    T* cell = cells + ((lane + l) / kTurns * bins + bin + k) * kCell + (lane + l) % kTurns;
                    const auto value = load<Vec<T, H>>(flat + l);
                    store(cell, value);
                    if (bin + k > 0) store(cell - kTurns, value - load<Vec<T, H>>(cell - kCell));
                }
            }
        }
    }
}

// Adds every view to `rows` rows of packed[row][column][turn]; `columns` is a multiple of 16.
template <class T>
void smear_views(const Views<T>& views, Index row, Index rows, Index pixels, T* packed) {
    constexpr int W = kWidth<T>, parts = kCell / W, H = W < kTurns ? W : kTurns;
    constexpr int kTile = 16, kGroup = 16;  // a tile's cells for a group of fans stay in the first cache
    constexpr int together = parts == 1 ? 4 : parts == 2 ? 2 : 1;
    using Whole = Vec<std::int32_t, W>;
    alignas(64) std::int32_t at[kGroup][kTile];
    alignas(64) T fraction[kGroup][kTile];
    const Index columns = round_up(pixels, kTile);
    for (Index group = 0; group < views.fans; group += kGroup) {
        const int fans = int(lesser(kGroup, views.fans - group));
        const T* cells = views.cells + group * views.bins * kCell;
        for (Index tile = 0; tile < pixels; tile += kTile) {
            for (Index i = row; i < row + rows; ++i) {
                for (int f = 0; f < fans; ++f) {
                    const double step = views.per_column[group + f];
                    const T first =
                        T(views.origin[group + f] + double(tile) * step + double(i) * views.per_row[group + f]);
                    THZ_UNROLL
                    for (int j = 0; j < kTile; j += W) {
                        const Vec<T> bin = first + (iota<T>() + T(j)) * T(step);
                        const Whole below = __builtin_convertvector(bin, Whole);
                        store(fraction[f] + j, bin - __builtin_convertvector(below, Vec<T>));
                        store(at[f] + j, (below + std::int32_t(f * views.bins)) * kCell);
                    }
                }
                for (int j = 0; j < lesser(kTile, pixels - tile); j += together) {
                    Vec<T> plain[together][parts] = {}, scaled[together][parts] = {};
                    for (int f = 0; f < fans; ++f) {
                        THZ_UNROLL
                        for (int k = 0; k < together; ++k) {
                            THZ_UNROLL
                            for (int p = 0; p < parts; ++p) {
                                const auto cell = load<Vec<T>>(cells + at[f][j + k] + p * W);
                                if (p * W < kTurns) plain[k][p] += cell;
                                if ((p + 1) * W > kTurns) scaled[k][p] += cell * fraction[f][j + k];
                            }
                        }
                    }
                    THZ_UNROLL
                    for (int k = 0; k < together; ++k) {
                        T values[kCell], steps[kCell];
                        THZ_UNROLL
                        for (int p = 0; p < parts; ++p) {
                            store(values + p * W, plain[k][p]);
                            store(steps + p * W, scaled[k][p]);
                        }
                        THZ_UNROLL
                        for (int t = 0; t < kTurns; t += H) {
                            using Half = Vec<T, H>;
                            T* pixel = packed + (i * columns + tile + j + k) * kTurns + t;
                            store(pixel, load<Half>(pixel) + load<Half>(values + t) + load<Half>(steps + kTurns + t));
                        }
                    }
                }
            }
        }
    }
}

}  // namespace
}  // namespace thz

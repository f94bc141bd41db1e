// The eight turned and mirrored copies of an image that the projectors work on.
//
// Turn t = quarter turns + 4 * mirrored. Pixel (i, j) of the copies 0 to 3 is pixel (i, j), (n - j, i),
// (n - i, n - j) and (j, n - i) of the image, with n the last index; a mirrored copy has n - i for i.
#pragma once

#include <algorithm>

#include "simd/loops.hpp"

namespace thz {

// packed[strip][turn][column][row of the strip], or, with strips of one row, packed[row][column][turn].
class Packing {
public:
    Packing(Index pixels, Index columns, Index strip_rows)
        : pixels_(pixels),
          row_size_(columns * kTurns),
          row_mask_(strip_rows - 1),
          per_column_(strip_rows == 1 ? kTurns : strip_rows),
          per_turn_(strip_rows == 1 ? 1 : columns * strip_rows) {}

    Index bands() const { return ceil_div(pixels_, kBandRows); }
    Index size() const { return bands() * kBandRows * row_size_; }

    template <class T>
    void clear(Index band, T* packed) const {
        const Index rows = (lesser(kBandRows, pixels_ - band * kBandRows) + row_mask_) & ~row_mask_;
        std::fill_n(packed + band * kBandRows * row_size_, rows * row_size_, T(0));
    }

    // Rays have offsets from zero up, so they never reach left of the diagonal or of the middle column.
    template <class T>
    void pack(Index band, const T* image, T* packed) const {
        clear(band, packed);
        const Index n = pixels_ - 1, t = per_turn_;
        const auto at = [=](Index i, Index j) { return image[i * (n + 1) + j]; };
        in_tiles(band, [&](Index i, Index begin, Index end) {
            T* row = packed + row_offset(i);
            for (Index j = greater(begin, lesser(i, pixels_ / 2) - 1); j < end; ++j) {
                T* to = row + j * per_column_;
                to[0] = at(i, j), to[t] = at(n - j, i), to[2 * t] = at(n - i, n - j), to[3 * t] = at(j, n - i);
                to[4 * t] = at(n - i, j), to[5 * t] = at(n - j, n - i), to[6 * t] = at(i, n - j), to[7 * t] = at(j, i);
            }
        });
    }

    // The transpose of packing, for one band of the image.
    template <class T>
    void unpack(Index band, const T* packed, T* image) const {
        const Index n = pixels_ - 1;
        const auto at = [&](Index i, Index j, Index turn) {
            return packed[row_offset(i) + j * per_column_ + turn * per_turn_];
        };
        in_tiles(band, [&](Index i, Index begin, Index end) {
            for (Index j = begin; j < end; ++j)
                image[i * pixels_ + j] = ((at(i, j, 0) + at(j, n - i, 1)) + (at(n - i, n - j, 2) + at(n - j, i, 3))) +
                                         ((at(n - i, j, 4) + at(n - j, n - i, 5)) + (at(i, n - j, 6) + at(j, i, 7)));
        });
    }

private:
    Index row_offset(Index i) const { return (i & ~row_mask_) * row_size_ + (i & row_mask_); }

    // Tiles keep the transposed reads in the cache.
    template <class Visit>
    void in_tiles(Index band, const Visit& visit) const {
        for (Index j = 0; j < pixels_; j += kBandRows)
            for (Index i = band * kBandRows; i < lesser(pixels_, (band + 1) * kBandRows); ++i)
                visit(i, j, lesser(pixels_, j + kBandRows));
    }

    Index pixels_, row_size_, row_mask_, per_column_, per_turn_;
};

}  // namespace thz

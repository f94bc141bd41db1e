// What the loops of the Fourier projector work on. operators/_slices.py has the method, and explains the fields.
//
// A spectrum is [vector of rows][mode][real, imaginary][lane]. The grid is [row][column][real, imaginary].
#pragma once

#include "index.hpp"

namespace thz {

constexpr int kTaps = 4, kKernelTerms = 6;

// The first step of an FFT of this size. The last ones are of 4, which is cheapest.
static constexpr int radix_of(Index size) { return size % 3 == 0 ? 3 : (size & 0x55555555) ? 4 : 2; }

// `factor` and `roots`, the powers of exp(-2 pi i / size), are complex.
template <class T>
struct Axis {
    Index size, samples, first_mode, modes;
    const T *taper, *factor, *roots;
    const std::int32_t* place;
};

// Rows of real numbers. Slot s holds row number `row[s]`, or zeros if that is -1.
template <class T>
struct Rows {
    T* values;
    const std::int32_t* row;
};

template <class T>
struct Lines {
    Index slots, modes, origin_column, origin_row, row_size;
    const T *across, *down, *weight, *sign, *kernel;
};

// A vector of the grid's columns, from column `first`. Only the rows from `top` to `bottom` have cells in use.
template <class T>
struct Strip {
    T* grid;
    Index row_size, first, top, bottom;
};

// Rows are taken two vectors at a time, and columns one. `work` has room for `size` complex vectors.
template <class T>
struct FourierLoops {
    Index lanes;
    void (*analyse_rows)(const Axis<T>&, Rows<const T>, T* spectrum, T* work);
    void (*synthesise_rows)(const Axis<T>&, const T* spectrum, Rows<T>, T* work);
    void (*analyse_columns)(const Axis<T>&, const T* spectrum, Index columns, Strip<T>, T* work);
    // Leaves zeros in the strip.
    void (*synthesise_columns)(const Axis<T>&, Strip<T>, T* spectrum, Index columns, T* work);
    void (*sample_lines)(const Lines<T>&, Index first_mode, Index end_mode, const T* grid, T* spectrum);
    void (*spread_lines)(const Lines<T>&, Index first_mode, Index end_mode, const T* spectrum, T* grid);
};

}  // namespace thz

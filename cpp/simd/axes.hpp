// The FFTs along rows and columns, each with its transpose. Two real rows share one complex transform.
#pragma once

#include "fft.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

// Calls visit(k, the number of mode k in the FFT, that of its negative).
template <class T, class Visit>
THZ_INLINE void for_modes(const Axis<T>& axis, const Visit& visit) {
    const Index size = axis.size;
    for (Index k = 0, at = (axis.first_mode % size + size) % size; k < axis.modes; ++k, at = at + 1 < size ? at + 1 : 0)
        visit(k, at, at ? size - at : 0);
}

template <class T>
THZ_INLINE Lanes<T>* zeroed(T* work, Index begin, Index end) {
    __builtin_memset(work + begin * 2 * kWidth<T>, 0, std::size_t(end - begin) * sizeof(Lanes<T>));
    return reinterpret_cast<Lanes<T>*>(work);
}

// Calls visit(half, m, count) for the squares of kWidth samples by the kWidth rows of each half.
template <class T, class Visit>
THZ_INLINE void for_squares(Index samples, const Visit& visit) {
    for (Index m = 0; m < samples; m += kWidth<T>)
        for (int half = 0; half < 2; ++half) visit(half, m, int(lesser(kWidth<T>, samples - m)));
}

template <class T>
void analyse_rows(const Axis<T>& axis, Rows<const T> rows, T* spectrum, T* work) {
    constexpr int W = kWidth<T>;
    Lanes<T>* x = zeroed(work, axis.samples, axis.size);
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        Vec<T> square[W];
        for (int l = 0; l < W; ++l) {
            const Index row = rows.row[half * W + l];
            square[l] = row < 0 ? Vec<T>{} : load_first(rows.values + row * axis.samples + m, count);
        }
        interleave<T>(square);
        for (int l = 0; l < count; ++l) (half ? x[m + l].im : x[m + l].re) = square[l] * (axis.taper[m + l] / 2);
    });
    fft(x, axis.size, axis.roots);
    Lanes<T>*first = reinterpret_cast<Lanes<T>*>(spectrum), *second = first + axis.modes;
    for_modes(axis, [&](Index k, Index at, Index negative) {
        const Lanes<T> a = x[axis.place[at]], b = x[axis.place[negative]].conj();
        first[k] = (a + b).times(axis.factor + 2 * k);
        second[k] = (b - a).turned().times(axis.factor + 2 * k);
    });
}

template <class T>
void synthesise_rows(const Axis<T>& axis, const T* spectrum, Rows<T> rows, T* work) {
    constexpr int W = kWidth<T>;
    Lanes<T>* x = zeroed(work, 0, axis.size);
    const Lanes<T>*first = reinterpret_cast<const Lanes<T>*>(spectrum), *second = first + axis.modes;
    for_modes(axis, [&](Index k, Index at, Index negative) {
        const Lanes<T> a = first[k].conj().times(axis.factor + 2 * k), b = second[k].conj().times(axis.factor + 2 * k);
        x[at] = x[at] + (a + b.turned());
        x[negative] = x[negative] + (a.conj() + b.conj().turned());
    });
    fft(x, axis.size, axis.roots);
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        Vec<T> square[W] = {};
        for (int l = 0; l < count; ++l) {
            const Lanes<T>& sample = x[axis.place[m + l]];
            square[l] = (half ? sample.im : sample.re) * (axis.taper[m + l] / 2);
        }
        interleave<T>(square);
        for (int l = 0; l < W; ++l)
            if (const Index row = rows.row[half * W + l]; row >= 0)
                store_first(rows.values + row * axis.samples + m, square[l], count);
    });
}

// From the columns `first` on of the rows' spectrum, which has `columns` modes, to those of the grid.
template <class T>
void analyse_columns(const Axis<T>& axis, const T* spectrum, Index columns, Index first, T* grid, Index row_size,
                     T* work) {
    constexpr int W = kWidth<T>;
    Lanes<T>* x = zeroed(work, axis.samples, axis.size);
    const int present = int(lesser(W, columns - first));
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        const Lanes<T>* modes = reinterpret_cast<const Lanes<T>*>(spectrum) + m / W * columns + first;
        Vec<T> square[W] = {};
        for (int l = 0; l < present; ++l) square[l] = half ? modes[l].im : modes[l].re;
        interleave<T>(square);
        for (int l = 0; l < count; ++l) (half ? x[m + l].im : x[m + l].re) = square[l] * axis.taper[m + l];
    });
    fft(x, axis.size, axis.roots);
    for_modes(axis, [&](Index k, Index at, Index) {
        const Lanes<T> mode = x[axis.place[at]].times(axis.factor + 2 * k);
        store(grid + k * row_size + 2 * first, shuffle<Zip<T, 0>>(mode.re, mode.im));
        store(grid + k * row_size + 2 * first + W, shuffle<Zip<T, 1>>(mode.re, mode.im));
    });
}

template <class T>
void synthesise_columns(const Axis<T>& axis, const T* grid, Index row_size, Index first, T* spectrum, Index columns,
                        T* work) {
    constexpr int W = kWidth<T>;
    Lanes<T>* x = zeroed(work, 0, axis.size);
    for_modes(axis, [&](Index k, Index at, Index) {
        const T* cells = grid + k * row_size + 2 * first;
        const auto left = load<Vec<T>>(cells), right = load<Vec<T>>(cells + W);
        const Lanes<T> mode{shuffle<Unzip<0>>(left, right), shuffle<Unzip<1>>(left, right)};
        x[at] = x[at] + mode.conj().times(axis.factor + 2 * k);
    });
    fft(x, axis.size, axis.roots);
    const int present = int(lesser(W, columns - first));
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        Vec<T> square[W] = {};
        for (int l = 0; l < count; ++l) {
            const Lanes<T>& sample = x[axis.place[m + l]];
            square[l] = (half ? -sample.im : sample.re) * axis.taper[m + l];
        }
        interleave<T>(square);
        Lanes<T>* modes = reinterpret_cast<Lanes<T>*>(spectrum) + m / W * columns + first;
        for (int l = 0; l < present; ++l) (half ? modes[l].im : modes[l].re) = square[l];
    });
}

}  // namespace
}  // namespace thz

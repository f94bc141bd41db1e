// The FFTs along rows and columns, each with its transpose. Two real rows share one complex transform.
#pragma once

#include "fft.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

constexpr Index kRowsAhead = 16;  // of the grid, which the processor does not fetch ahead by itself

// Calls visit(k, the number of mode k in the FFT, that of its negative).
template <class T, class Visit>
THZ_INLINE void for_modes(const Axis<T>& axis, Index begin, Index end, const Visit& visit) {
    const Index size = axis.size;
    Index at = ((axis.first_mode + begin) % size + size) % size;
    for (Index k = begin; k < end; ++k, at = at + 1 < size ? at + 1 : 0) visit(k, at, at ? size - at : 0);
}

// Calls visit(k, the number of mode k in the FFT, its cells).
template <class T, class Visit>
THZ_INLINE void for_cells(const Axis<T>& axis, const Strip<T>& strip, const Visit& visit) {
    for_modes(axis, strip.top, strip.bottom, [&](Index k, Index at, Index) {
        T* const cells = strip.grid + k * strip.row_size + 2 * strip.first;
        if (k + kRowsAhead < strip.bottom)
            for (int part = 0; part < 2 * kVectorBytes; part += 64)
                __builtin_prefetch(cells + kRowsAhead * strip.row_size + part / sizeof(T), 1);
        visit(k, at, cells);
    });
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
void analyse_rows(const Axis<T>& given, Rows<const T> rows, T* spectrum, T* work) {
    constexpr int W = kWidth<T>;
    const Axis<T> axis = given;
    Lanes<T>* x = zeroed(work, axis.samples, axis.size);
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        Vec<T> square[W];
        for (int l = 0; l < W; ++l) {
            const Index row = rows.row[half * W + l];
            square[l] = row < 0 ? Vec<T>{} : load_first(rows.values + row * axis.samples + m, count);
        }
        transpose<T>(square);
        for (int l = 0; l < count; ++l) (half ? x[m + l].im : x[m + l].re) = square[l] * (axis.taper[m + l] / 2);
    });
    fft(x, axis.size, axis.roots);
    Lanes<T>*first = reinterpret_cast<Lanes<T>*>(spectrum), *second = first + axis.modes;
    for_modes(axis, 0, axis.modes, [&](Index k, Index at, Index negative) {
        const Lanes<T> a = x[axis.place[at]], b = x[axis.place[negative]].conj();
        first[k] = (a + b).times(axis.factor + 2 * k);
        second[k] = (b - a).turned().times(axis.factor + 2 * k);
    });
}

template <class T>
void synthesise_rows(const Axis<T>& given, const T* spectrum, Rows<T> rows, T* work) {
    constexpr int W = kWidth<T>;
    const Axis<T> axis = given;
    Lanes<T>* x = zeroed(work, 0, axis.size);
    const Lanes<T>*first = reinterpret_cast<const Lanes<T>*>(spectrum), *second = first + axis.modes;
    for_modes(axis, 0, axis.modes, [&](Index k, Index at, Index negative) {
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
        transpose<T>(square);
        for (int l = 0; l < W; ++l)
            if (const Index row = rows.row[half * W + l]; row >= 0)
                store_first(rows.values + row * axis.samples + m, square[l], count);
    });
}

// From a strip of the rows' spectrum, which has `columns` modes, to that of the grid.
template <class T>
void analyse_columns(const Axis<T>& given, const T* spectrum, Index columns, Strip<T> strip, T* work) {
    constexpr int W = kWidth<T>;
    const Axis<T> axis = given;
    Lanes<T>* x = zeroed(work, axis.samples, axis.size);
    const int present = int(lesser(W, columns - strip.first));
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        const Lanes<T>* modes = reinterpret_cast<const Lanes<T>*>(spectrum) + m / W * columns + strip.first;
        Vec<T> square[W] = {};
        for (int l = 0; l < present; ++l) square[l] = half ? modes[l].im : modes[l].re;
        transpose<T>(square);
        for (int l = 0; l < count; ++l) (half ? x[m + l].im : x[m + l].re) = square[l] * axis.taper[m + l];
    });
    fft(x, axis.size, axis.roots);
    for_cells(axis, strip, [&](Index k, Index at, T* cells) {
        const Lanes<T> mode = x[axis.place[at]].times(axis.factor + 2 * k);
        store(cells, shuffle<Zip<T, 0>>(mode.re, mode.im));
        store(cells + W, shuffle<Zip<T, 1>>(mode.re, mode.im));
    });
}

template <class T>
void synthesise_columns(const Axis<T>& given, Strip<T> strip, T* spectrum, Index columns, T* work) {
    constexpr int W = kWidth<T>;
    const Axis<T> axis = given;
    Lanes<T>* x = zeroed(work, 0, axis.size);
    for_cells(axis, strip, [&](Index k, Index at, T* cells) {
        const auto left = load<Vec<T>>(cells), right = load<Vec<T>>(cells + W);
        const Lanes<T> mode{shuffle<Unzip<0>>(left, right), shuffle<Unzip<1>>(left, right)};
        store(cells, Vec<T>{}), store(cells + W, Vec<T>{});
        x[at] = x[at] + mode.conj().times(axis.factor + 2 * k);
    });
    fft(x, axis.size, axis.roots);
    const int present = int(lesser(W, columns - strip.first));
    for_squares<T>(axis.samples, [&](int half, Index m, int count) {
        Vec<T> square[W] = {};
        for (int l = 0; l < count; ++l) {
            const Lanes<T>& sample = x[axis.place[m + l]];
            square[l] = (half ? -sample.im : sample.re) * axis.taper[m + l];
        }
        transpose<T>(square);
        Lanes<T>* modes = reinterpret_cast<Lanes<T>*>(spectrum) + m / W * columns + strip.first;
        for (int l = 0; l < present; ++l) (half ? modes[l].im : modes[l].re) = square[l];
    });
}

}  // namespace
}  // namespace thz

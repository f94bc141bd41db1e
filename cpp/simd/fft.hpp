// FFTs of as many sequences as a vector holds, one in each lane, so that no step needs a shuffle. They work in
// place, and leave mode k at `place[k]`: those who read the result gather it anyway.
#pragma once

#include "slices.hpp"
#include "vec.hpp"

namespace thz {
namespace {

// Stored as 2 * kWidth<T> numbers, aligned.
template <class T>
struct __attribute__((may_alias)) Lanes {
    Vec<T> re, im;

    THZ_INLINE Lanes operator+(Lanes b) const { return {re + b.re, im + b.im}; }
    THZ_INLINE Lanes operator-(Lanes b) const { return {re - b.re, im - b.im}; }
    THZ_INLINE Lanes operator*(T b) const { return {re * b, im * b}; }
    THZ_INLINE Lanes times(const T* z) const { return {re * z[0] - im * z[1], im * z[0] + re * z[1]}; }
    THZ_INLINE Lanes conj() const { return {re, -im}; }
    THZ_INLINE Lanes turned() const { return {-im, re}; }  // times i
};

template <int Radix, class T>
THZ_INLINE void butterfly(Lanes<T>* a) {
    if constexpr (Radix == 2) {
        const Lanes<T> even = a[0] + a[1];
        a[1] = a[0] - a[1], a[0] = even;
    } else if constexpr (Radix == 3) {
        const Lanes<T> both = a[1] + a[2], middle = a[0] - both * T(0.5);
        const Lanes<T> aside = ((a[1] - a[2]) * T(0.86602540378443864676)).turned();  // sin(60 degrees)
        a[0] = a[0] + both, a[1] = middle - aside, a[2] = middle + aside;
    } else {
        const Lanes<T> even = a[0] + a[2], odd = a[1] + a[3], apart = a[0] - a[2], aside = (a[1] - a[3]).turned();
        a[0] = even + odd, a[1] = apart - aside, a[2] = even - odd, a[3] = apart + aside;
    }
}

template <class T>
void fft(Lanes<T>* x, Index size, const T* roots, Index stride = 1);

// Decimation in frequency, depth first, which soon brings a part into the first cache.
template <int Radix, class T>
THZ_INLINE void fft_pass(Lanes<T>* x, Index size, const T* roots, Index stride) {
    const Index part = size / Radix;
    for (Index j = 0; j < part; ++j) {
        Lanes<T> a[Radix];
        THZ_UNROLL
        for (int r = 0; r < Radix; ++r) a[r] = x[j + r * part];
        butterfly<Radix>(a);
        THZ_UNROLL
        for (int r = 0; r < Radix; ++r) x[j + r * part] = r && j ? a[r].times(roots + 2 * r * j * stride) : a[r];
    }
    for (int r = 0; r < Radix && part > 1; ++r) {
        if (part == 4) {
            butterfly<4>(x + r * part);
        } else {
            fft(x + r * part, part, roots, stride * Radix);
        }
    }
}

template <class T>
void fft(Lanes<T>* x, Index size, const T* roots, Index stride) {
    if (size == 1) return;
    const int radix = radix_of(size);
    if (radix == 3) return fft_pass<3>(x, size, roots, stride);
    if (radix == 2) return fft_pass<2>(x, size, roots, stride);
    fft_pass<4>(x, size, roots, stride);
}

}  // namespace
}  // namespace thz

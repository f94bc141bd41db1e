// Vectors of the width that this translation unit is compiled for.
//
// Everything under simd/ has internal linkage and uses no templates of the standard library: the linker
// could otherwise keep an AVX copy of a shared function for the baseline build.
#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include "index.hpp"

#define THZ_INLINE inline __attribute__((always_inline))
#define THZ_UNROLL _Pragma("GCC unroll 16")

namespace thz {
namespace {

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

template <class T>
constexpr int kWidth = kVectorBytes / sizeof(T);

template <class T, int N>
struct VectorOf {
    typedef T type __attribute__((vector_size(N * sizeof(T))));
};

template <class T, int N = kWidth<T>>
using Vec = typename VectorOf<T, N>::type;

template <class V, class T>
THZ_INLINE V load(const T* from) {
    V v;
    __builtin_memcpy(&v, from, sizeof v);
    return v;
}

template <class V, class T>
THZ_INLINE void store(T* to, V v) {
    __builtin_memcpy(to, &v, sizeof v);
}

template <class V, class T>
THZ_INLINE V splat(T value) {
    return value - V{};
}

template <class T, int N = kWidth<T>>
THZ_INLINE Vec<T, N> iota() {
    static constexpr T ramp[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load<Vec<T, N>>(ramp);
}

// A vector filled with the N numbers at `from`, over and over.
template <int N, class T>
THZ_INLINE Vec<T> repeat(const T* from) {
#if defined(__AVX512F__)
    if constexpr (kWidth<T> == 2 * N) return _mm512_maskz_broadcast_f32x8(0xffff, _mm256_loadu_ps(from));
#endif
    return load<Vec<T>>(from);
}

template <class V>
THZ_INLINE V vmin(V a, V b) {
    return a < b ? a : b;
}

template <class V>
THZ_INLINE V vmax(V a, V b) {
    return a > b ? a : b;
}

// GCC turns the forms above into a compare and a blend when one side is a constant.
#define THZ_MIN_MAX(T, min, max)                               \
    THZ_INLINE Vec<T> vmin(Vec<T> a, Vec<T> b) { return min; } \
    THZ_INLINE Vec<T> vmax(Vec<T> a, Vec<T> b) { return max; }
#if defined(__AVX512F__)
THZ_MIN_MAX(float, _mm512_maskz_min_ps(0xffff, a, b), _mm512_maskz_max_ps(0xffff, a, b))
THZ_MIN_MAX(double, _mm512_maskz_min_pd(0xff, a, b), _mm512_maskz_max_pd(0xff, a, b))
#elif defined(__AVX2__)
THZ_MIN_MAX(float, _mm256_min_ps(a, b), _mm256_max_ps(a, b))
THZ_MIN_MAX(double, _mm256_min_pd(a, b), _mm256_max_pd(a, b))
#elif defined(__SSE2__)
THZ_MIN_MAX(float, _mm_min_ps(a, b), _mm_max_ps(a, b))
THZ_MIN_MAX(double, _mm_min_pd(a, b), _mm_max_pd(a, b))
#endif

THZ_INLINE Vec<double> root(Vec<double> x) {
#if defined(__AVX512F__)
    return _mm512_maskz_sqrt_pd(0xff, x);
#elif defined(__AVX2__)
    return _mm256_sqrt_pd(x);
#else
    return Vec<double>{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
}

// x, kept between -limit and limit.
template <class T>
THZ_INLINE Vec<T> within(Vec<T> x, T limit) {
#if defined(__AVX512F__)
    if constexpr (sizeof(T) == 4) return _mm512_maskz_range_ps(0xffff, x, splat<Vec<T>>(limit), 2);
#endif
    return vmin(vmax(x, splat<Vec<T>>(-limit)), splat<Vec<T>>(limit));
}

template <class T, int N = kWidth<T>>
THZ_INLINE T sum(Vec<T, N> v) {
    if constexpr (N == 2) {
        return v[0] + v[1];
    } else {
        Vec<T, N / 2> halves[2];
        __builtin_memcpy(halves, &v, sizeof v);
        return sum<T, N / 2>(halves[0] + halves[1]);
    }
}

template <class T>
THZ_INLINE T dot(const T* a, const T* b, Index n) {
    Vec<T> wide{};
    Index i = 0;
    for (; i + kWidth<T> <= n; i += kWidth<T>) wide += load<Vec<T>>(a + i) * load<Vec<T>>(b + i);
    T total = sum<T>(wide);
    for (; i < n; ++i) total += a[i] * b[i];
    return total;
}

// exp(-x) for x >= 0, within a few units in the last place; exactly 1 at 0, and NaN for NaN.
template <class T>
THZ_INLINE Vec<T> decay(Vec<T> x) {
    constexpr bool single = sizeof(T) == 4;
    using Bits = decltype(x < x);
    const Vec<T> y = -vmin(splat<Vec<T>>(T(single ? 60 : 600)), x);
    // Adding 1.5 * 2^mantissa rounds to a whole number and leaves that in the low bits.
    const Vec<T> magic = splat<Vec<T>>(T(single ? 0x1.8p23 : 0x1.8p52));
    const Vec<T> shifted = y * T(1.4426950408889634) + magic;
    const Vec<T> k = shifted - magic;
    const Vec<T> r = y - k * T(0.693359375) + k * T(2.1219444005469057e-4);  // ln 2 in two parts
    Vec<T> series = splat<Vec<T>>(T(1));
    THZ_UNROLL
    for (int n = single ? 7 : 13; n > 0; --n) series = T(1) + series * (r * (T(1) / T(n)));
    const Bits power = ((Bits)shifted - (Bits)magic + (single ? 127 : 1023)) & (single ? 255 : 2047);
    return series * (Vec<T>)(power << (single ? 23 : 52));
}

}  // namespace
}  // namespace thz

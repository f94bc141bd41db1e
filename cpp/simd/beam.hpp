// The two halves of the beam model: absorption along each ray, and the weighted sum over rays.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

template <class T, int kTogether>
THZ_INLINE void multiply_some(const Banded<T>& matrix, const T* in, T* out) {
    constexpr int W = kWidth<T>;
    for (Index row = 0; row < matrix.rows; row += W) {
        const Index block = row / kBlockRows, length = matrix.begin[block + 1] - matrix.begin[block];
        const T* weights = matrix.weights + matrix.begin[block] * kBlockRows + row % kBlockRows;
        const T* from = in + matrix.first[block];
        Vec<T> total[kTogether] = {};
        for (Index k = 0; k < length; ++k) {
            const auto weight = load<Vec<T>>(weights + k * kBlockRows);
            THZ_UNROLL
            for (int n = 0; n < kTogether; ++n) total[n] += weight * from[n * matrix.columns + k];
        }
        THZ_UNROLL
        for (int n = 0; n < kTogether; ++n) {
            T* to = out + n * matrix.rows + row;
            if (row + W <= matrix.rows) {
                store(to, total[n]);
            } else {
                T rest[W];
                store(rest, total[n]);
                __builtin_memcpy(to, rest, std::size_t(matrix.rows - row) * sizeof(T));
            }
        }
    }
}

// out[n] = matrix * in[n], for `count` vectors.
template <class T>
void multiply(const Banded<T>& matrix, const T* in, Index count, T* out) {
    Index n = 0;
    for (; n + 8 <= count; n += 8) multiply_some<T, 8>(matrix, in + n * matrix.columns, out + n * matrix.rows);
    for (; n < count; ++n) multiply_some<T, 1>(matrix, in + n * matrix.columns, out + n * matrix.rows);
}

// Turns Rf into E(Rf / 2) - 1, and gives its derivative by Rf. With z = 1 - exp(-|x|), E(x) is 1 - z from
// zero up and 1 + z + z^2 below, which is bounded and joins with two derivatives.
template <class T>
void absorb(T* values, T* slopes, Index count) {
    constexpr int W = kWidth<T>;
    const auto convert = [](T* value, T* slope) __attribute__((always_inline)) {
        const Vec<T> x = load<Vec<T>>(value) * T(0.5);
        const Vec<T> e = decay<T>(x < 0 ? -x : x), z = T(1) - e;
        store(value, x < 0 ? z + z * z : -z);
        store(slope, (x < 0 ? e + 2 * z * e : e) * T(-0.5));
    };
    T spare[W] = {}, rest[W] = {};
    Index i = 0;
    for (; i + W <= count; i += W) convert(values + i, slopes ? slopes + i : spare);
    const auto bytes = std::size_t(count - i) * sizeof(T);
    __builtin_memcpy(rest, values + i, bytes);
    convert(rest, spare);
    __builtin_memcpy(values + i, rest, bytes);
    if (slopes) __builtin_memcpy(slopes + i, spare, bytes);
}

}  // namespace
}  // namespace thz

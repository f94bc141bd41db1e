// The traces of one angle as a weighted sum of delayed pulses, and the transpose of that sum.
// `work` holds kTimeBlock samples of every ray or offset, so that it stays in the cache.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

template <class T>
THZ_INLINE Vec<T> ray_field(const T* table, const Taps<T>& taps) {
    Vec<T> field{};
    THZ_UNROLL
    for (int q = 0; q < 4; ++q) field += load<Vec<T>>(table + taps.at[q]) * taps.factor[q];
    return field;
}

// to = sum over k of weights[k * stride] * blocks[k], for k from `first` to `end`.
template <class T>
THZ_INLINE void mix(const T* blocks, const T* weights, Index stride, Index first, Index end, T* to) {
    constexpr int W = kWidth<T>, parts = kTimeBlock / W < 8 ? kTimeBlock / W : 8;
    for (int t = 0; t < kTimeBlock; t += parts * W) {
        Vec<T> total[parts] = {};
        for (Index k = first; k < end; ++k) {
            THZ_UNROLL
            for (int p = 0; p < parts; ++p)
                total[p] += load<Vec<T>>(blocks + k * kTimeBlock + t + p * W) * weights[k * stride];
        }
        THZ_UNROLL
        for (int p = 0; p < parts; ++p) store(to + t + p * W, total[p]);
    }
}

template <class T>
void emit(const Wave<T>& wave, const Taps<T>* taps, T* work, T* traces) {
    for (Index time = 0; time < wave.samples; time += kTimeBlock) {
        for (Index ray = 0; ray < wave.rays; ++ray) {
            const Taps<T> own = taps[ray];
            for (int t = 0; t < kTimeBlock; t += kWidth<T>)
                store(work + ray * kTimeBlock + t, ray_field(wave.table + time + t, own));
        }
        const Index count = lesser(kTimeBlock, wave.samples - time);
        for (Index m = 0; m < wave.offsets; ++m) {
            T block[kTimeBlock];
            T* trace = traces + m * wave.samples + time;
            mix(work, wave.weights + m * wave.rays, 1, wave.first[m], wave.end[m], count == kTimeBlock ? trace : block);
            if (count < kTimeBlock) __builtin_memcpy(trace, block, std::size_t(count) * sizeof(T));
        }
    }
}

// Here `first` and `end` are the offsets that see each ray.
template <class T>
void collect(const Wave<T>& wave, const Taps<T>* taps, T* work, const T* traces, T* rays) {
    for (Index ray = 0; ray < wave.rays; ++ray) rays[ray] = 0;
    for (Index time = 0; time < wave.samples; time += kTimeBlock) {
        const auto count = std::size_t(lesser(kTimeBlock, wave.samples - time));
        for (Index m = 0; m < wave.offsets; ++m) {
            __builtin_memset(work + m * kTimeBlock, 0, kTimeBlock * sizeof(T));
            __builtin_memcpy(work + m * kTimeBlock, traces + m * wave.samples + time, count * sizeof(T));
        }
        for (Index ray = 0; ray < wave.rays; ++ray) {
            T block[kTimeBlock];
            mix(work, wave.weights + ray, wave.rays, wave.first[ray], wave.end[ray], block);
            Vec<T> total{};
            for (int t = 0; t < kTimeBlock; t += kWidth<T>)
                total += load<Vec<T>>(block + t) * ray_field(wave.table + time + t, taps[ray]);
            rays[ray] += sum<T>(total);
        }
    }
}

}  // namespace
}  // namespace thz

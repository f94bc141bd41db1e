// Traces from the delays and amplitudes of closely spaced rays:
// traces[angle][offset] = sum over rays of weight * (a * pulse(t - shift) + b * d/dshift pulse(t - shift)).
#pragma once

#include <tuple>
#include <vector>

#include "scratch.hpp"
#include "simd/loops.hpp"

namespace thz {

template <class T>
struct RayFields {
    Index angles;
    const T *shift, *a, *b;  // [angle][ray]; `shift` is in samples
};

class Synthesizer {
public:
    // `knots` are the spline coefficients of the pulse, kPhases a sample, from `margin` samples before
    // the window to as many after it.
    Synthesizer(const double* weights, Index offset_count, Index ray_count, const double* knots, Index sample_count,
                Index margin);

    template <class T>
    void emit(const RayFields<T>& fields, T* traces, int threads) const;
    // out[angle][ray] = the inner product of `traces` with that ray's term.
    template <class T>
    void collect(const RayFields<T>& fields, const T* traces, T* out, int threads) const;

    const Index offsets, rays, samples;

private:
    struct Spans {
        std::vector<Index> first, end;
    };
    template <class T, class Task>
    void for_angles(const RayFields<T>& fields, const Spans& spans, int threads, const Task& task) const;

    Index reach_, origin_, length_;
    Spans of_offset_, of_ray_;
    std::tuple<std::vector<float>, std::vector<double>> table_, weights_;
    Scratch scratch_;
};

}  // namespace thz

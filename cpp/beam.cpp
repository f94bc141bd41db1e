#include "beam.hpp"

#include "isa.hpp"
#include "parallel.hpp"

namespace thz {
namespace {

template <class Task>
void for_angles(Index angles, int threads, const Task& task) {
    constexpr Index kTogether = 32;
    parallel_for(ceil_div(angles, kTogether), threads,
                 [&](Index k) { task(k * kTogether, lesser(kTogether, angles - k * kTogether)); });
}

template <class T>
void scale(T* values, const T* factors, Index count) {
    for (Index i = 0; i < count; ++i) values[i] *= factors[i];
}

}  // namespace

BandedMatrix::BandedMatrix(const double* dense, Index rows, Index columns, Index per_row, Index per_column)
    : rows_(rows), columns_(columns), begin_{0} {
    auto& [singles, doubles] = weights_;
    const auto entry = [&](Index i, Index j) { return i < rows ? dense[i * per_row + j * per_column] : 0.0; };
    for (Index row = 0; row < rows; row += kBlockRows) {
        Index first = columns, end = 0;
        for (Index i = row; i < row + kBlockRows; ++i)
            for (Index j = 0; j < columns; ++j)
                if (entry(i, j) != 0) first = lesser(first, j), end = greater(end, j + 1);
        for (Index j = first; j < end; ++j)
            for (Index i = row; i < row + kBlockRows; ++i) doubles.push_back(entry(i, j));
        first_.push_back(lesser(first, end));
        begin_.push_back(Index(doubles.size()) / kBlockRows);
    }
    for (const double weight : doubles) singles.push_back(float(weight));
}

Detector::Detector(const double* weights, Index offset_count, Index ray_count)
    : offsets(offset_count),
      rays(ray_count),
      weights_(weights, offsets, rays, rays, 1),
      transposed_(weights, rays, offsets, 1, rays) {}

template <class T>
void Detector::transmit(T* fine, T* slopes, T* out, Index angles, int threads) const {
    const Loops<T>& simd = loops<T>();
    for_angles(angles, threads, [&](Index first, Index count) {
        simd.absorb(fine + first * rays, slopes ? slopes + first * rays : nullptr, count * rays);
        simd.multiply(weights_.view<T>(), fine + first * rays, count, out + first * offsets);
        for (Index i = first * offsets; i < (first + count) * offsets; ++i) out[i] += 1;
    });
}

template <class T>
void Detector::forward(T* fine, const T* slopes, T* out, Index angles, int threads) const {
    const Loops<T>& simd = loops<T>();
    for_angles(angles, threads, [&](Index first, Index count) {
        scale(fine + first * rays, slopes + first * rays, count * rays);
        simd.multiply(weights_.view<T>(), fine + first * rays, count, out + first * offsets);
    });
}

template <class T>
void Detector::adjoint(const T* data, const T* slopes, T* fine, Index angles, int threads) const {
    const Loops<T>& simd = loops<T>();
    for_angles(angles, threads, [&](Index first, Index count) {
        simd.multiply(transposed_.view<T>(), data + first * offsets, count, fine + first * rays);
        scale(fine + first * rays, slopes + first * rays, count * rays);
    });
}

template void Detector::transmit(float*, float*, float*, Index, int) const;
template void Detector::transmit(double*, double*, double*, Index, int) const;
template void Detector::forward(float*, const float*, float*, Index, int) const;
template void Detector::forward(double*, const double*, double*, Index, int) const;
template void Detector::adjoint(const float*, const float*, float*, Index, int) const;
template void Detector::adjoint(const double*, const double*, double*, Index, int) const;

}  // namespace thz

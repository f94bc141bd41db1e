// From the line integrals of closely spaced rays to what the detector sees. `fine` is [angle][ray].
#pragma once

#include <tuple>
#include <vector>

#include "simd/loops.hpp"

namespace thz {

class BandedMatrix {
public:
    BandedMatrix(const double* dense, Index rows, Index columns, Index per_row, Index per_column);

    template <class T>
    Banded<T> view() const {
        return {rows_, columns_, first_.data(), begin_.data(), std::get<std::vector<T>>(weights_).data()};
    }

private:
    Index rows_, columns_;
    std::vector<Index> first_, begin_;
    std::tuple<std::vector<float>, std::vector<double>> weights_;
};

class Detector {
public:
    Detector(const double* weights, Index offset_count, Index ray_count);  // weights[offset][ray]

    // out = 1 + W (E(fine / 2) - 1). `slopes`, if given, receives the derivative. Overwrites `fine`.
    template <class T>
    void transmit(T* fine, T* slopes, T* out, Index angles, int threads) const;
    // out = W (slopes * fine). Overwrites `fine`.
    template <class T>
    void forward(T* fine, const T* slopes, T* out, Index angles, int threads) const;
    // fine = slopes * (W' data)
    template <class T>
    void adjoint(const T* data, const T* slopes, T* fine, Index angles, int threads) const;

    const Index offsets, rays;

private:
    BandedMatrix weights_, transposed_;
};

}  // namespace thz

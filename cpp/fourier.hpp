// Projection by the Fourier slice theorem, and its transpose. The result does not depend on the thread count.
#pragma once

#include <complex>
#include <tuple>
#include <vector>

#include "scratch.hpp"
#include "simd/slices.hpp"

namespace thz {

// Filled from the SlicePlan of operators/_slices.py, which explains the fields.
struct AxisPlan {
    Index size, first_mode;
    std::vector<double> taper;
    std::vector<std::complex<double>> factor;
};

struct SlicePlan {
    AxisPlan along_rows, along_columns, along_views;
    std::vector<std::int32_t> view;
    std::vector<double> across, down, weight, sign, kernel;
};

class SliceProjector {
public:
    explicit SliceProjector(const SlicePlan& plan);
    ~SliceProjector();

    template <class T>
    void forward(const T* image, T* sinogram, int threads) const;
    template <class T>
    void adjoint(const T* sinogram, T* image, int threads) const;

    const Index pixels, angles, offsets;

private:
    template <class T>
    struct Tables;
    template <class T>
    struct Work;

    std::tuple<std::unique_ptr<Tables<float>>, std::unique_ptr<Tables<double>>> tables_;
    std::vector<std::int32_t> image_rows_, views_;  // in their slots
    Index ring_modes_;
    Scratch scratch_, grids_, blank_grids_;  // the transpose finds zeros in its grid, and leaves zeros
};

}  // namespace thz

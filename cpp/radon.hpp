// Projection with exact chord lengths, and its transpose. The result does not depend on the thread count.
#pragma once

#include <vector>

#include "packing.hpp"
#include "scratch.hpp"

namespace thz {

// Filled from the RayPlan of operators/_plan.py, which explains the fields.
struct RadonPlan {
    Index pixels, angles, offsets;
    bool symmetric;
    std::vector<Index> first_ray, first_view, view;
    std::vector<double> slope, rows_per_column, chord, start;
    std::vector<std::int32_t> turn, slot;
};

class Projector {
public:
    explicit Projector(RadonPlan rays);

    template <class T>
    void forward(const T* image, T* sinogram, int threads) const;
    template <class T>
    void adjoint(const T* sinogram, T* image, int threads) const;

    const RadonPlan plan;
    const Index pixels = plan.pixels, angles = plan.angles, offsets = plan.offsets;

private:
    template <class T>
    struct Work;

    Rays rays_;
    Index fans_, lanes_;
    std::vector<Index> group_;  // fans group_[k] to group_[k + 1] make one task
    Scratch scratch_;
};

}  // namespace thz

// Filtered back-projection with linear interpolation.
#pragma once

#include <vector>

#include "scratch.hpp"

namespace thz {

// Filled from the ViewPlan of solvers/_backprojection.py, which explains the fields.
struct FbpPlan {
    Index pixels, offsets, bins;
    bool folded;
    std::vector<Index> first_view, view;
    std::vector<std::int32_t> turn;
    std::vector<double> weight, kernel, origin, per_column, per_row;
};

class BackProjector {
public:
    explicit BackProjector(FbpPlan views);

    template <class T>
    void apply(const T* sinogram, T* image, int threads) const;

    const FbpPlan plan;

private:
    Scratch scratch_;
};

}  // namespace thz

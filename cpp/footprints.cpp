#include "footprints.hpp"

#include <vector>

#include "isa.hpp"
#include "parallel.hpp"

namespace thz {

void sum_footprints(const Passage* passages, const Index* first, const double* weights, Index beams, double reach,
                    double rate, Index rows, Index columns, double* sums, int threads) {
    constexpr Index kParts = 2;  // of the beams, each with a grid of its own, whatever the thread count
    constexpr Index kPlanes = 4, kSpareColumns = 16;
    const Index row_size = columns + kSpareColumns, plane = rows * row_size;
    std::vector<float> planes(std::size_t(kParts * kPlanes * plane));
    const auto add = loop_table().gauge.add_footprint;
    parallel_for(kParts, threads, [&](Index part) {
        float* own = planes.data() + part * kPlanes * plane;
        const Patch patch{rows, columns, row_size, float(reach), float(rate), own + 3 * plane, own};
        for (Index beam = part; beam < beams; beam += kParts)
            add(patch, passages + first[beam], first[beam + 1] - first[beam], weights + 3 * beam);
    });
    for (Index row = 0; row < 3 * rows; ++row)
        for (Index column = 0, at = row * row_size; column < columns; ++column, ++at)
            sums[row * columns + column] = double(planes[at]) + double(planes[kPlanes * plane + at]);
}

}  // namespace thz

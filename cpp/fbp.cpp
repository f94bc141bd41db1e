#include "fbp.hpp"

#include <utility>

#include "isa.hpp"
#include "packing.hpp"
#include "parallel.hpp"

namespace thz {

BackProjector::BackProjector(FbpPlan views) : plan(std::move(views)) {}

template <class T>
void BackProjector::apply(const T* sinogram, T* image, int threads) const {
    constexpr Index kFansTogether = kFilterLanes / kTurns, kRowsTogether = 8;
    const Loops<T>& simd = loops<T>();
    const Index pixels = plan.pixels, offsets = plan.offsets, columns = round_up(pixels, 16);
    const Index fans = Index(plan.origin.size()), groups = ceil_div(fans, kFansTogether);
    const Index group_cells = plan.bins * 2 * kFilterLanes, group_views = offsets * kFilterLanes;
    const Packing packing(pixels, columns, 1);
    const Index size = packing.size() + groups * (group_cells + group_views) + Index(plan.kernel.size());
    const Scratch::Lease lease(scratch_, size * Index(sizeof(T)));
    T* packed = lease.data<T>();
    T* cells = packed + packing.size();
    T* views = cells + groups * group_cells;
    T* kernel = views + groups * group_views;
    std::transform(plan.kernel.begin(), plan.kernel.end(), kernel, [](double tap) { return T(tap); });

    parallel_for(groups, threads, [&](Index group) {
        T* lanes = views + group * group_views;
        std::fill_n(lanes, group_views, T(0));
        for (Index fan = group * kFansTogether; fan < lesser(fans, (group + 1) * kFansTogether); ++fan) {
            for (Index v = plan.first_view[fan]; v < plan.first_view[fan + 1]; ++v) {
                const Index angle = plan.view[v], lane = fan % kFansTogether * kTurns + plan.turn[angle];
                const T* view = sinogram + angle * offsets;
                const T weight = T(plan.weight[angle]);
                for (Index m = 0; m < offsets; ++m) lanes[m * kFilterLanes + lane] += weight * view[m];
                if (!plan.folded) continue;
                for (Index m = 0; m < offsets; ++m)
                    lanes[m * kFilterLanes + (lane ^ 2)] += weight * view[offsets - 1 - m];
            }
        }
        simd.filter_views(lanes, offsets, kernel, plan.bins, cells + group * group_cells);
    });

    // Folded views stand in both of two opposite turns, and each gives one half of the image.
    const Index rows = plan.folded ? ceil_div(pixels, 2) : pixels, row_size = columns * kTurns;
    const Views<T> filtered{fans, plan.bins, plan.origin.data(), plan.per_column.data(), plan.per_row.data(), cells};
    parallel_for(ceil_div(pixels, kRowsTogether), threads, [&](Index task) {
        const Index row = task * kRowsTogether;
        std::fill_n(packed + row * row_size, kRowsTogether * row_size, T(0));
        if (row < rows) simd.smear_views(filtered, row, lesser(kRowsTogether, rows - row), pixels, packed);
    });
    if (plan.folded && pixels % 2 == 1)
        std::for_each(packed + (rows - 1) * row_size, packed + rows * row_size, [](T& value) { value /= 2; });
    parallel_for(packing.bands(), threads, [&](Index band) { packing.unpack(band, packed, image); });
}

template void BackProjector::apply(const float*, float*, int) const;
template void BackProjector::apply(const double*, double*, int) const;

}  // namespace thz

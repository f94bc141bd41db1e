#include "radon.hpp"

#include <utility>

#include "isa.hpp"
#include "parallel.hpp"

namespace thz {

Projector::Projector(RadonPlan rays)
    : plan(std::move(rays)),
      // An odd row length keeps the rows of a band in different cache sets.
      rays_{plan.pixels,       (plan.pixels + kBandRows + 2) | 1, plan.first_ray.data(),
            plan.slope.data(), plan.rows_per_column.data(),       plan.start.data(),
            plan.turn.data()},
      fans_(Index(plan.slope.size())),
      lanes_(plan.symmetric ? kTurns : 1) {
    // Each group streams the whole packed image, so there are only enough to balance the threads.
    const Index groups = lesser(fans_, 8 * default_threads());
    for (Index k = 0; k <= groups; ++k) group_.push_back(k * fans_ / groups);
}

template <class T>
struct Projector::Work {
    explicit Work(const Projector& owner)
        : simd(loops<T>()),
          packing(owner.plan.pixels, owner.rays_.columns, owner.plan.symmetric ? 1 : simd.strip_rows),
          lease(owner.scratch_, (packing.size() + owner.plan.first_ray.back() * owner.lanes_) * Index(sizeof(T))),
          packed(lease.data<T>()),
          values(packed + packing.size()) {}

    const Loops<T>& simd;
    const Packing packing;
    const Scratch::Lease lease;
    T *packed, *values;
};

template <class T>
void Projector::forward(const T* image, T* sinogram, int threads) const {
    const Work<T> work(*this);
    const auto project = plan.symmetric ? work.simd.project_turns : work.simd.project_strips;
    parallel_for(work.packing.bands(), threads, [&](Index band) { work.packing.pack(band, image, work.packed); });
    parallel_for(Index(group_.size()) - 1, threads, [&](Index k) {
        const Index begin = group_[k], end = group_[k + 1];
        T* values = work.values;
        std::fill(values + plan.first_ray[begin] * lanes_, values + plan.first_ray[end] * lanes_, T(0));
        project(rays_, begin, end, work.packed, values);
        for (Index fan = begin; fan < end; ++fan) {
            const T chord = T(plan.chord[fan]);
            for (Index v = plan.first_view[fan]; v < plan.first_view[fan + 1]; ++v) {
                const std::int32_t* slot = plan.slot.data() + plan.view[v] * offsets;
                T* view = sinogram + plan.view[v] * offsets;
                for (Index m = 0; m < offsets; ++m) view[m] = chord * values[slot[m]];
            }
        }
    });
}

template <class T>
void Projector::adjoint(const T* sinogram, T* image, int threads) const {
    const Work<T> work(*this);
    const auto spread = plan.symmetric ? work.simd.spread_turns : work.simd.spread_strips;
    parallel_for(Index(group_.size()) - 1, threads, [&](Index k) {
        const Index begin = group_[k], end = group_[k + 1];
        T* values = work.values;
        std::fill(values + plan.first_ray[begin] * lanes_, values + plan.first_ray[end] * lanes_, T(0));
        for (Index fan = begin; fan < end; ++fan) {
            const T chord = T(plan.chord[fan]);
            for (Index v = plan.first_view[fan]; v < plan.first_view[fan + 1]; ++v) {
                const std::int32_t* slot = plan.slot.data() + plan.view[v] * offsets;
                const T* view = sinogram + plan.view[v] * offsets;
                for (Index m = 0; m < offsets; ++m) values[slot[m]] += chord * view[m];
            }
        }
    });
    parallel_for(work.packing.bands(), threads, [&](Index band) {
        work.packing.clear(band, work.packed);
        spread(rays_, fans_, band * kBandRows, work.values, work.packed);
    });
    parallel_for(work.packing.bands(), threads, [&](Index band) { work.packing.unpack(band, work.packed, image); });
}

template void Projector::forward(const float*, float*, int) const;
template void Projector::forward(const double*, double*, int) const;
template void Projector::adjoint(const float*, float*, int) const;
template void Projector::adjoint(const double*, double*, int) const;

}  // namespace thz

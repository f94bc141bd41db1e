#include "fourier.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "isa.hpp"
#include "parallel.hpp"

namespace thz {
namespace {

constexpr Index kMostLanes = 16;
// Modes are taken in rings about the grid's origin, which hold equally many. A ring is wider than a footprint's
// diagonal, so every other one can be spread at the same time.
constexpr double kRingCells = 16;
constexpr Index kMostTasks = 16;  // of FFTs, as each needs room of its own

// Where the FFT leaves a mode.
std::int32_t place_of(Index mode, Index size) {
    Index place = 0;
    for (int radix; size > 1; mode /= radix) {
        radix = radix_of(size);
        size /= radix;
        place += mode % radix * size;
    }
    return std::int32_t(place);
}

template <class T>
std::vector<T> rounded(const std::vector<double>& values) {
    return {values.begin(), values.end()};
}

template <class T>
class AxisTables : public Axis<T> {
public:
    explicit AxisTables(const AxisPlan& plan)
        : taper_(rounded<T>(plan.taper)), factor_(plan.factor.begin(), plan.factor.end()) {
        for (Index k = 0; k < plan.size; ++k) {
            roots_.emplace_back(std::polar(1.0, -2 * std::acos(-1.0) * double(k) / double(plan.size)));
            place_.push_back(place_of(k, plan.size));
        }
        Axis<T>::operator=({plan.size, Index(taper_.size()), plan.first_mode, Index(factor_.size()), taper_.data(),
                            reinterpret_cast<const T*>(factor_.data()), reinterpret_cast<const T*>(roots_.data()),
                            place_.data()});
    }
    AxisTables(const AxisTables&) = delete;

private:
    std::vector<T> taper_;
    std::vector<std::complex<T>> factor_, roots_;
    std::vector<std::int32_t> place_;
};

// Rows are transformed in pairs of vectors.
std::vector<std::int32_t> in_pairs(std::vector<std::int32_t> rows) {
    rows.resize(std::size_t(round_up(Index(rows.size()), 2 * kMostLanes)), -1);
    return rows;
}

}  // namespace

template <class T>
struct SliceProjector::Tables {
    explicit Tables(const SlicePlan& plan)
        : rows(plan.along_rows),
          columns(plan.along_columns),
          views(plan.along_views),
          across(rounded<T>(plan.across)),
          down(rounded<T>(plan.down)),
          weight(rounded<T>(plan.weight)),
          sign(rounded<T>(plan.sign)),
          kernel(rounded<T>(plan.kernel)),
          // An odd number of cache lines a row keeps a column's cells in different cache sets.
          lines{Index(across.size()),
                views.modes,
                -rows.first_mode,
                -columns.first_mode,
                2 * round_up(rows.modes, kMostLanes) + 64 / Index(sizeof(T)),
                across.data(),
                down.data(),
                weight.data(),
                sign.data(),
                kernel.data()} {}

    const AxisTables<T> rows, columns, views;
    const std::vector<T> across, down, weight, sign, kernel;
    const Lines<T> lines;
};

SliceProjector::SliceProjector(const SlicePlan& plan)
    : pixels(Index(plan.along_rows.taper.size())),
      angles(*std::max_element(plan.view.begin(), plan.view.end()) + 1),
      offsets(Index(plan.along_views.taper.size())),
      tables_(std::make_unique<Tables<float>>(plan), std::make_unique<Tables<double>>(plan)),
      image_rows_(std::size_t(pixels)),
      views_(in_pairs(plan.view)),
      ring_modes_(Index(std::ceil(kRingCells / std::hypot(plan.across[0], plan.down[0])))) {
    std::iota(image_rows_.begin(), image_rows_.end(), 0);
    image_rows_ = in_pairs(image_rows_);
}

SliceProjector::~SliceProjector() = default;

// The steps of a projection. The rows' spectrum and the views' are never needed together, and share their room.
template <class T>
struct SliceProjector::Work {
    Work(const SliceProjector& projector, const Scratch& grids, int thread_count)
        : owner(projector),
          simd(loops<T>().fourier),
          tables(*std::get<std::unique_ptr<Tables<T>>>(owner.tables_)),
          threads(thread_count),
          tasks(lesser(threads ? threads : default_threads(), kMostTasks)),
          rings(ceil_div(tables.views.modes, owner.ring_modes_)),
          spectrum_size(2 * greater(Index(owner.image_rows_.size()) * tables.rows.modes,
                                    Index(owner.views_.size()) * tables.views.modes)),
          room_size(2 * kMostLanes * greater(tables.rows.size, tables.views.size)),
          lease(owner.scratch_, (spectrum_size + tasks * room_size) * Index(sizeof(T))),
          grid_lease(grids, tables.columns.modes * tables.lines.row_size * Index(sizeof(T))),
          grid(grid_lease.data<T>()),
          spectrum(lease.data<T>()) {}

    // Modes lie in a disc, and a footprint's cells less than kTaps from them along either axis.
    Strip<T> strip(Index first) const {
        const Lines<T>& lines = tables.lines;
        const double radius = double(lines.origin_row), aside = double(greater(first - lines.origin_column - kTaps, 0));
        const Index half = lesser(Index(std::sqrt(radius * radius - aside * aside)) + kTaps, lines.origin_row);
        return {grid, lines.row_size, first, lines.origin_row - half, lines.origin_row + half + 1};
    }

    // Calls step(first, room) for every `stride`th of `count` rows or columns.
    template <class Step>
    void transform(Index count, Index stride, const Step& step) const {
        std::atomic<Index> next{0};
        parallel_for(tasks, threads, [&](Index task) {
            for (Index first; (first = next.fetch_add(stride)) < count;)
                step(first, spectrum + spectrum_size + task * room_size);
        });
    }

    void analyse(const Axis<T>& axis, const T* values, const std::vector<std::int32_t>& rows) const {
        transform(Index(rows.size()), 2 * simd.lanes, [&](Index first, T* room) {
            simd.analyse_rows(axis, {values, rows.data() + first}, spectrum + 2 * first * axis.modes, room);
        });
    }

    void synthesise(const Axis<T>& axis, T* values, const std::vector<std::int32_t>& rows) const {
        // A slot that holds no row shares a transform with one that does, so it must hold zeros.
        const Index filled = &axis == &tables.views ? tables.lines.slots : round_up(owner.pixels, simd.lanes);
        std::fill(spectrum + 2 * filled * axis.modes, spectrum + 2 * Index(rows.size()) * axis.modes, T(0));
        transform(Index(rows.size()), 2 * simd.lanes, [&](Index first, T* room) {
            simd.synthesise_rows(axis, spectrum + 2 * first * axis.modes, {values, rows.data() + first}, room);
        });
    }

    template <class Loop, class From, class To>
    void in_ring(Index ring, Loop loop, From from, To to) const {
        const Index first = ring * owner.ring_modes_;
        loop(tables.lines, first, lesser(first + owner.ring_modes_, tables.views.modes), from, to);
    }

    const SliceProjector& owner;
    const FourierLoops<T>& simd;
    const Tables<T>& tables;
    const int threads;
    const Index tasks, rings, spectrum_size, room_size;
    const Scratch::Lease lease, grid_lease;
    T *grid, *spectrum;
};

template <class T>
void SliceProjector::forward(const T* image, T* sinogram, int threads) const {
    const Work<T> work(*this, grids_, threads);
    const Tables<T>& tables = work.tables;
    work.analyse(tables.rows, image, image_rows_);
    work.transform(tables.rows.modes, work.simd.lanes, [&](Index first, T* room) {
        work.simd.analyse_columns(tables.columns, work.spectrum, tables.rows.modes, work.strip(first), room);
    });
    parallel_for(work.rings, threads,
                 [&](Index ring) { work.in_ring(ring, work.simd.sample_lines, work.grid, work.spectrum); });
    work.synthesise(tables.views, sinogram, views_);
}

template <class T>
void SliceProjector::adjoint(const T* sinogram, T* image, int threads) const {
    const Work<T> work(*this, blank_grids_, threads);
    const Tables<T>& tables = work.tables;
    work.analyse(tables.views, sinogram, views_);
    for (const Index odd : {0, 1})
        parallel_for((work.rings + 1 - odd) / 2, threads,
                     [&](Index k) { work.in_ring(2 * k + odd, work.simd.spread_lines, work.spectrum, work.grid); });
    work.transform(tables.rows.modes, work.simd.lanes, [&](Index first, T* room) {
        work.simd.synthesise_columns(tables.columns, work.strip(first), work.spectrum, tables.rows.modes, room);
    });
    work.synthesise(tables.rows, image, image_rows_);
}

template void SliceProjector::forward(const float*, float*, int) const;
template void SliceProjector::forward(const double*, double*, int) const;
template void SliceProjector::adjoint(const float*, float*, int) const;
template void SliceProjector::adjoint(const double*, double*, int) const;

}  // namespace thz

#include "cholesky.hpp"

#include <algorithm>
#include <atomic>

#include "isa.hpp"
#include "parallel.hpp"
#include "scratch.hpp"

namespace thz {
namespace {

constexpr Index kMostPanels = 8;    // at the same time: with more, a factor's diagonal, which is serial, takes too long
constexpr Index kSpareColumns = 8;  // for the last tile

// Never destroyed, as a daemon thread may still use it at exit.
const Scratch& scratch = *new Scratch;

class Panels {
public:
    Panels(Index size, int threads)
        : count(lesser(threads ? threads : default_threads(), kMostPanels)),
          room_((size + kSpareColumns) * kPanelRows),
          lease_(scratch, count * room_ * Index(sizeof(double))) {}

    double* operator[](Index k) const { return lease_.data<double>() + k * room_; }

    const Index count;

private:
    const Index room_;
    const Scratch::Lease lease_;
};

// Columns `begin` to `end` of `count` rows, which are `size` apart.
void pack(const double* rows, Index size, Index count, Index begin, Index end, double* panel) {
    for (Index k = begin; k < end; ++k)
        for (Index lane = 0; lane < kPanelRows; ++lane)
            panel[k * kPanelRows + lane] = lane < count ? rows[lane * size + k] : 0;
    std::fill_n(panel + end * kPanelRows, kSpareColumns * kPanelRows, 0.0);
}

void unpack(const double* panel, Index size, Index count, Index begin, Index end, double* rows) {
    for (Index tile = begin; tile < end; tile += kSpareColumns)
        for (Index lane = 0; lane < count; ++lane)
            for (Index k = tile; k < lesser(end, tile + kSpareColumns); ++k)
                rows[lane * size + k] = panel[k * kPanelRows + lane];
}

}  // namespace

// Several panels are solved against all finished rows at the same time, and then against each other in turn.
bool factorise(double* matrix, Index size, int threads) {
    const GaugeLoops& simd = loop_table().gauge;
    const Panels panels(size, threads);
    for (Index done = 0; done < size; done += panels.count * kPanelRows) {
        const Index count = lesser(panels.count, ceil_div(size - done, kPanelRows));
        parallel_for(count, threads, [&](Index k) {
            const Index row = done + k * kPanelRows, rows = lesser(kPanelRows, size - row);
            pack(matrix + row * size, size, rows, 0, row + rows, panels[k]);
            simd.solve_panel(matrix, size, 0, 0, done, panels[k]);
            unpack(panels[k], size, rows, 0, done, matrix + row * size);
        });
        for (Index k = 0; k < count; ++k) {
            const Index row = done + k * kPanelRows, rows = lesser(kPanelRows, size - row);
            simd.solve_panel(matrix, size, 0, done, row, panels[k]);
            if (!simd.close_panel(row, row + rows, panels[k])) return false;
            unpack(panels[k], size, rows, done, row + rows, matrix + row * size);
        }
    }
    return true;
}

void solve_lower(const double* lower, Index size, double* rows, Index count, int threads) {
    const GaugeLoops& simd = loop_table().gauge;
    const Panels panels(size, threads);
    std::atomic<Index> next{0};
    parallel_for(panels.count, threads, [&](Index k) {
        for (Index row; (row = next.fetch_add(kPanelRows)) < count;) {
            double* own = rows + row * size;
            const Index present = lesser(kPanelRows, count - row);
            Index first = size;
            for (const double* each = own; each != own + present * size; each += size)
                first = std::find_if(each, each + first, [](double value) { return value != 0; }) - each;
            pack(own, size, present, first, size, panels[k]);
            simd.solve_panel(lower, size, first, first, size, panels[k]);
            unpack(panels[k], size, present, first, size, own);
        }
    });
}

void solve_upper(const double* lower, Index size, double* vector) {
    for (Index row = size - 1; row >= 0; --row) {
        const double found = vector[row] /= lower[row * size + row];
        for (Index k = 0; k < row; ++k) vector[k] -= found * lower[row * size + k];
    }
}

}  // namespace thz

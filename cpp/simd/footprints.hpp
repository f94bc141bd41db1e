// How much a flaw in each cell of a grid would dim one beam. gauge/footprints.py has the formula.
#pragma once

#include "gauge.hpp"
#include "vec.hpp"

namespace thz {
namespace {

constexpr float kFaintest = 1e-12f;  // less would have a square too small for a float, and that is slow

// Calls visit(offset in a plane, x, y) for vectors of cells that cover a passage's reach; x and y count from it.
template <class Visit>
THZ_INLINE void for_cells(const Patch& patch, const Passage& passage, const Visit& visit) {
    const auto within = [](float place, Index cells) {
        return Index(place < 0 ? 0 : place < float(cells) ? place : float(cells));
    };
    const Index left = within(passage.x - patch.reach + 1, patch.columns),
                right = within(passage.x + patch.reach + 1, patch.columns);
    const Index top = within(passage.y - patch.reach + 1, patch.rows),
                bottom = within(passage.y + patch.reach + 1, patch.rows);
    for (Index column = left; column < right; column += kWidth<float>) {
        const Vec<float> x = iota<float>() + (float(column) - passage.x);
        for (Index row = top; row < bottom; ++row) visit(row * patch.row_size + column, x, float(row) - passage.y);
    }
}

void add_footprint(const Patch& given, const Passage* passages, Index count, const double* weights) {
    using V = Vec<float>;
    const Patch patch = given;
    const Index plane = patch.rows * patch.row_size;
    const float first = float(weights[0]), second = float(weights[1]), third = float(weights[2]);
    const auto add = [](float* to, V value) { store(to, load<V>(to) + value); };
    // The passages of one beam are summed before that is squared.
    for (Index k = 0; k < count; ++k) {
        const Passage p = passages[k];
        for_cells(patch, p, [&](Index at, V x, float y) {
            const V along = x * p.along_x + y * p.along_y, across = (y * p.along_x - x * p.along_y) * p.narrowing;
            const V beyond = vmax(vmax(along, -along) - p.half, V{});
            const V value = decay<float>((across * across + beyond * beyond) * patch.rate);
            add(patch.spare + at, x * x + y * y <= patch.reach * patch.reach && value > kFaintest ? value : V{});
        });
    }
    for (Index k = 0; k < count; ++k) {
        for_cells(patch, passages[k], [&](Index at, V, float) {
            const V value = load<V>(patch.spare + at);
            store(patch.spare + at, V{});
            add(patch.sums + at, value * first);
            add(patch.sums + plane + at, value * value * second);
            add(patch.sums + 2 * plane + at, value * third);
        });
    }
}

}  // namespace
}  // namespace thz

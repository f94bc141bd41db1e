// What the gauge's inner loops work on. Each has the one precision that its job needs.
#pragma once

#include "index.hpp"

namespace thz {

// Rows of a matrix that are solved together, as panel[column][row].
constexpr Index kPanelRows = 24;

// A beam's way through one wall, in cells of a grid: its middle, unit direction and half length. Across it, distances
// shrink by `narrowing`. It has no effect beyond `reach` from its middle.
struct Passage {
    float x, y, along_x, along_y, half, narrowing;
};

// Sums of footprints exp(-rate * distance^2): sums[3][row][column]. `spare` is such a plane of zeros. Rows have room
// for one vector more than their cells.
struct Patch {
    Index rows, columns, row_size;
    float reach, rate;
    float *spare, *sums;
};

struct GaugeLoops {
    // Solves columns `begin` to `end` of a panel against the rows of `lower`, which are `size` apart. Columns before
    // `first` hold zeros.
    void (*solve_panel)(const double* lower, Index size, Index first, Index begin, Index end, double* panel);
    // The same for the panel's own diagonal, from column `begin`. False if that is not positive.
    bool (*close_panel)(Index begin, Index end, double* panel);
    // Adds one beam's footprint times weights[0], its square times weights[1], and itself times weights[2].
    void (*add_footprint)(const Patch&, const Passage* passages, Index count, const double* weights);
};

}  // namespace thz

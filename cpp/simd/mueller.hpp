// What the loop over the wave equations' entries works on. operators/mueller.py has the equations.
#pragma once

#include "index.hpp"

namespace thz {

struct Sample {
    double x, y;  // in rows of the table
    double normal_x, normal_y, weight;
    double pair;  // the number of the table that holds for it as a source
};

// table[pair][row] holds four complex kernels at the distance row + 1. A unit of length has `per_length` rows.
enum Radial { kSecond, kDouble, kAdjoint, kSingle, kRadials };
struct Couplings {
    const Sample* samples;
    const float* table;
    Index pairs, rows;
    float per_length;
};

// The entries between `own` samples and others[bucket][depth], times the others' signs, are summed over the depth
// into out[bucket][other's unknown][own sample][own unknown]. The own samples are the targets, or else the sources.
struct Folding {
    const Index *own, *others;
    const float* signs;
    Index owns, buckets, depth;
    bool own_are_sources;
};

}  // namespace thz

// The share of each beam that goes its central ray's way. gauge/purity.py has the method.
#pragma once

#include "index.hpp"

namespace thz {

// cuts[view][offset] is the chance that a ray parts from the next. tails[side][k][width][offset] is the share of a
// beam beyond its k-th link to the right or the left. Fills purities[width][view][offset].
void find_purities(const float* cuts, Index views, Index offsets, const float* tails, Index links, Index widths,
                   double* purities, int threads);

}  // namespace thz

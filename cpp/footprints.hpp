// The back-projection of beams' footprints, in which the gauge looks for flaws.
#pragma once

#include "simd/gauge.hpp"

namespace thz {

// Beam b has the passages from first[b] to first[b + 1], and weights[b][3]. Fills sums[3][rows][columns] with the
// footprints times the first weight, their squares times the second, and themselves times the third.
void sum_footprints(const Passage* passages, const Index* first, const double* weights, Index beams, double reach,
                    double rate, Index rows, Index columns, double* sums, int threads);

}  // namespace thz

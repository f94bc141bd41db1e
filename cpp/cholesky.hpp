// Cholesky factors of the gauge's normal equations, on the kernels' own threads. A BLAS must stay on one, as its idle
// threads would spin on their cores. The results do not depend on the thread count.
#pragma once

#include "index.hpp"

namespace thz {

// The lower triangle of matrix[size][size] becomes L, with L L' the matrix. False if that is not positive definite.
bool factorise(double* matrix, Index size, int threads);

// Each of rows[count][size] is multiplied by the inverse of L. Leading zeros cost nothing.
void solve_lower(const double* lower, Index size, double* rows, Index count, int threads);

// vector[size] is multiplied by the inverse of L'.
void solve_upper(const double* lower, Index size, double* vector);

}  // namespace thz

#include "cholesky.hpp"

#include "bindings.hpp"

namespace thz::bindings::cholesky {
namespace {

bool factorise_matrix(py::array matrix, int threads) {
    const Index size = matrix.ndim() == 2 ? matrix.shape(0) : 0;
    double* values = output<double>(matrix, {size, size}, "matrix");
    const Unlocked unlocked;
    return factorise(values, size, threads);
}

void solve(const py::array& factor, py::array rows, int threads) {
    double* values = output<double>(rows, {kAny, kAny}, "rows");
    const Index count = rows.shape(0), size = rows.shape(1);
    const double* lower = input<double>(factor, {size, size}, "factor");
    const Unlocked unlocked;
    solve_lower(lower, size, values, count, threads);
}

void solve_back(const py::array& factor, py::array vector) {
    double* values = output<double>(vector, {kAny}, "vector");
    const Index size = vector.size();
    const double* lower = input<double>(factor, {size, size}, "factor");
    const Unlocked unlocked;
    solve_upper(lower, size, values);
}

const Topic topic("cholesky", [](py::module_& m) {
    m.def("factorise", &factorise_matrix).def("solve", &solve).def("solve_back", &solve_back);
});

}  // namespace
}  // namespace thz::bindings::cholesky

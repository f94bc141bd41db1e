#include "footprints.hpp"

#include <algorithm>

#include "bindings.hpp"

namespace thz::bindings::footprints {
namespace {

void sum(const py::array& passages, const py::array& firsts, const py::array& weights, double reach, double rate,
         py::array sums, int threads) {
    const auto* ways =
        reinterpret_cast<const Passage*>(input<float>(passages, {kAny, sizeof(Passage) / sizeof(float)}, "passages"));
    const double* weight = input<double>(weights, {kAny, 3}, "weights");
    const Index beams = weights.shape(0);
    const Index* first = input<Index>(firsts, {beams + 1}, "firsts");
    if (first[0] < 0 || first[beams] > passages.shape(0) || !std::is_sorted(first, first + beams + 1))
        throw std::invalid_argument("firsts must rise within the passages");
    double* out = output<double>(sums, {3, kAny, kAny}, "sums");
    const Index rows = sums.shape(1), columns = sums.shape(2);
    const Unlocked unlocked;
    sum_footprints(ways, first, weight, beams, reach, rate, rows, columns, out, threads);
}

const Topic topic("footprints", [](py::module_& m) { m.def("sum_footprints", &sum); });

}  // namespace
}  // namespace thz::bindings::footprints

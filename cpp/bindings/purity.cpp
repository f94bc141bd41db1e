#include "purity.hpp"

#include "bindings.hpp"

namespace thz::bindings::purity {
namespace {

void find(const py::array& cuts, const py::array& tails, py::array purities, int threads) {
    double* out = output<double>(purities, {kAny, kAny, kAny}, "purities");
    const Index widths = purities.shape(0), views = purities.shape(1), offsets = purities.shape(2);
    const float* cut = input<float>(cuts, {views, greater(offsets - 1, 0)}, "cuts");
    const float* tail = input<float>(tails, {2, kAny, widths, offsets}, "tails");
    const Index links = tails.shape(1);
    if (links >= offsets) throw std::invalid_argument("tails has more links than there are");
    const Unlocked unlocked;
    find_purities(cut, views, offsets, tail, links, widths, out, threads);
}

const Topic topic("purity", [](py::module_& m) { m.def("find_purities", &find); });

}  // namespace
}  // namespace thz::bindings::purity

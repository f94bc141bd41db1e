#include <algorithm>
#include <limits>

#include "bindings.hpp"
#include "isa.hpp"

namespace thz::bindings::mueller {
namespace {

void couple(const py::array& samples, const py::array& table, float per_length, const py::array& own,
            const py::array& others, const py::array& signs, bool own_are_sources, py::array out) {
    const auto* all =
        reinterpret_cast<const Sample*>(input<double>(samples, {kAny, sizeof(Sample) / sizeof(double)}, "samples"));
    const float* kernels = input<float>(table, {kAny, kAny, 2 * kRadials}, "table");
    const Index *mine = input<Index>(own, {kAny}, "own"), *theirs = input<Index>(others, {kAny, kAny}, "others");
    const Index count = samples.shape(0), buckets = others.shape(0), depth = others.shape(1);
    const Couplings couplings{all, kernels, table.shape(0), table.shape(1), per_length};
    const Folding folding{mine,  theirs,         input<float>(signs, {buckets, depth}, "signs"), own.size(), buckets,
                          depth, own_are_sources};
    // The loop counts a table's rows in floats, and its numbers in 32 bits.
    if (couplings.rows < 4 || couplings.rows > 1 << 24 || table.size() > std::numeric_limits<std::int32_t>::max())
        throw std::invalid_argument("the table is too short or too long");
    const auto known = [&](Index k) {
        return k >= 0 && k < count && all[k].pair >= 0 && all[k].pair < couplings.pairs;
    };
    if (!std::all_of(mine, mine + own.size(), known) || !std::all_of(theirs, theirs + others.size(), known))
        throw std::invalid_argument("a sample or its table is missing");
    float* entries = output<float>(out, {2 * buckets, 4 * own.size()}, "out");
    const Unlocked unlocked;
    loop_table().couple(couplings, folding, entries);
}

const Topic topic("mueller", [](py::module_& m) { m.def("couple", &couple); });

}  // namespace
}  // namespace thz::bindings::mueller

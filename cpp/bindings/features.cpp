#include "features.hpp"

#include "bindings.hpp"

namespace thz::bindings::features {
namespace {

void measure(const py::array& traces, const py::array& shape, double polarity, Index lead, Index reach, Index quiet,
             Index quiets, double clip_floor, py::array features, int threads) {
    with_real(traces, [&](auto real) {
        using T = decltype(real);
        const T* in = input<T>(traces, {kAny, kAny}, "traces");
        const Index count = traces.shape(0), samples = traces.shape(1);
        const Pulse<T> pulse{samples, T(polarity),  input<T>(shape, {kAny}, "shape"), shape.size(), lead, reach, quiet,
                             quiets,  T(clip_floor)};
        double* out = output<double>(features, {count, kFeatures}, "features");
        if (lead < 0 || lead >= pulse.length || pulse.length >= samples || quiet < 0 || quiet + quiets > samples)
            throw std::invalid_argument("the pulse does not fit the traces");
        const Unlocked unlocked;
        measure_traces(pulse, in, count, out, threads);
    });
}

const Topic topic("features", [](py::module_& m) { m.def("measure", &measure); });

}  // namespace
}  // namespace thz::bindings::features

#include "waveform.hpp"

#include "bindings.hpp"

namespace thz::bindings::waveform {
namespace {

std::unique_ptr<Synthesizer> create(const py::array& weights, const py::array& knots, Index samples, Index margin) {
    const double* dense = input<double>(weights, {kAny, kAny}, "weights");
    const double* spline = input<double>(knots, {kPhases * (samples + 2 * margin)}, "knots");
    return std::make_unique<Synthesizer>(dense, weights.shape(0), weights.shape(1), spline, samples, margin);
}

template <class T>
RayFields<T> fields_of(const Synthesizer& self, const py::array& shift, const py::array& a, const py::array& b) {
    const Index angles = shift.shape(0);
    return {angles, input<T>(shift, {angles, self.rays}, "shift"), input<T>(a, {angles, self.rays}, "a"),
            input<T>(b, {angles, self.rays}, "b")};
}

void emit(const Synthesizer& self, const py::array& shift, const py::array& a, const py::array& b, py::array traces,
          int threads) {
    with_real(traces, [&](auto real) {
        using T = decltype(real);
        const auto fields = fields_of<T>(self, shift, a, b);
        T* out = output<T>(traces, {fields.angles, self.offsets, self.samples}, "traces");
        const Unlocked unlocked;
        self.emit(fields, out, threads);
    });
}

void collect(const Synthesizer& self, const py::array& shift, const py::array& a, const py::array& b,
             const py::array& traces, py::array rays, int threads) {
    with_real(traces, [&](auto real) {
        using T = decltype(real);
        const auto fields = fields_of<T>(self, shift, a, b);
        const T* in = input<T>(traces, {fields.angles, self.offsets, self.samples}, "traces");
        T* out = output<T>(rays, {fields.angles, self.rays}, "rays");
        const Unlocked unlocked;
        self.collect(fields, in, out, threads);
    });
}

const Topic topic("waveform", [](py::module_& m) {
    py::class_<Synthesizer>(m, "Synthesizer").def(py::init(&create)).def("emit", &emit).def("collect", &collect);
});

}  // namespace
}  // namespace thz::bindings::waveform

#include "beam.hpp"

#include "bindings.hpp"

namespace thz::bindings::beam {
namespace {

Detector create(const py::array& weights) {
    const double* dense = input<double>(weights, {kAny, kAny}, "weights");
    return {dense, weights.shape(0), weights.shape(1)};
}

void transmit(const Detector& self, py::array fine, std::optional<py::array> slopes, py::array data, int threads) {
    with_real(fine, [&](auto real) {
        using T = decltype(real);
        const Index angles = fine.shape(0);
        T* rays = output<T>(fine, {angles, self.rays}, "fine");
        T* derivative = slopes ? output<T>(*slopes, {angles, self.rays}, "slopes") : nullptr;
        T* out = output<T>(data, {angles, self.offsets}, "data");
        const Unlocked unlocked;
        self.transmit(rays, derivative, out, angles, threads);
    });
}

template <bool kAdjoint>
void linear(const Detector& self, py::array from, const py::array& slopes, py::array to, int threads) {
    with_real(from, [&](auto real) {
        using T = decltype(real);
        const Index angles = from.shape(0);
        const T* derivative = input<T>(slopes, {angles, self.rays}, "slopes");
        T* out = output<T>(to, {angles, kAdjoint ? self.rays : self.offsets}, "out");
        if constexpr (kAdjoint) {
            const T* in = input<T>(from, {angles, self.offsets}, "data");
            const Unlocked unlocked;
            self.adjoint(in, derivative, out, angles, threads);
        } else {
            T* in = output<T>(from, {angles, self.rays}, "fine");
            const Unlocked unlocked;
            self.forward(in, derivative, out, angles, threads);
        }
    });
}

const Topic topic("beam", [](py::module_& m) {
    py::class_<Detector>(m, "Detector")
        .def(py::init(&create))
        .def("transmit", &transmit)
        .def("forward", &linear<false>)
        .def("adjoint", &linear<true>);
});

}  // namespace
}  // namespace thz::bindings::beam

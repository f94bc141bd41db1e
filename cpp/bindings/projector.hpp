// The binding that both projectors share.
#pragma once

#include "bindings.hpp"

namespace thz::bindings {

template <class Projector>
void project(const Projector& self, const py::array& image, py::array sinogram, int threads) {
    with_real(image, [&](auto real) {
        using T = decltype(real);
        const T* in = input<T>(image, {self.pixels, self.pixels}, "image");
        T* out = output<T>(sinogram, {self.angles, self.offsets}, "sinogram");
        const Unlocked unlocked;
        self.forward(in, out, threads);
    });
}

template <class Projector>
void project_back(const Projector& self, const py::array& sinogram, py::array image, int threads) {
    with_real(sinogram, [&](auto real) {
        using T = decltype(real);
        const T* in = input<T>(sinogram, {self.angles, self.offsets}, "sinogram");
        T* out = output<T>(image, {self.pixels, self.pixels}, "image");
        const Unlocked unlocked;
        self.adjoint(in, out, threads);
    });
}

template <class Projector>
void define_projector(py::module_& topic, std::unique_ptr<Projector> (*create)(const py::object&)) {
    py::class_<Projector>(topic, "Projector")
        .def(py::init(create))
        .def("forward", &project<Projector>)
        .def("adjoint", &project_back<Projector>);
}

}  // namespace thz::bindings

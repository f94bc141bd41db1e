#include "radon.hpp"

#include "bindings.hpp"

namespace thz::bindings::radon {
namespace {

std::unique_ptr<Projector> create(const py::object& plan) {
    const auto slot = plan.attr("slot").cast<py::array>();
    return std::make_unique<Projector>(
        RadonPlan{plan.attr("pixels").cast<Index>(), slot.shape(0), slot.shape(1), plan.attr("symmetric").cast<bool>(),
                  field<Index>(plan, "first_ray"), field<Index>(plan, "first_view"), field<Index>(plan, "view"),
                  field<double>(plan, "slope"), field<double>(plan, "rows_per_column"), field<double>(plan, "chord"),
                  field<double>(plan, "start"), field<std::int32_t>(plan, "turn"), field<std::int32_t>(plan, "slot")});
}

void forward(const Projector& self, const py::array& image, py::array sinogram, int threads) {
    with_real(image, [&](auto real) {
        using T = decltype(real);
        const T* in = input<T>(image, {self.plan.pixels, self.plan.pixels}, "image");
        T* out = output<T>(sinogram, {self.plan.angles, self.plan.offsets}, "sinogram");
        const Unlocked unlocked;
        self.forward(in, out, threads);
    });
}

void adjoint(const Projector& self, const py::array& sinogram, py::array image, int threads) {
    with_real(sinogram, [&](auto real) {
        using T = decltype(real);
        const T* in = input<T>(sinogram, {self.plan.angles, self.plan.offsets}, "sinogram");
        T* out = output<T>(image, {self.plan.pixels, self.plan.pixels}, "image");
        const Unlocked unlocked;
        self.adjoint(in, out, threads);
    });
}

const Topic topic("radon", [](py::module_& m) {
    py::class_<Projector>(m, "Projector").def(py::init(&create)).def("forward", &forward).def("adjoint", &adjoint);
});

}  // namespace
}  // namespace thz::bindings::radon

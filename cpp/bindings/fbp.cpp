#include "fbp.hpp"

#include "bindings.hpp"

namespace thz::bindings::fbp {
namespace {

std::unique_ptr<BackProjector> create(const py::object& plan) {
    return std::make_unique<BackProjector>(
        FbpPlan{plan.attr("pixels").cast<Index>(), plan.attr("offsets").cast<Index>(), plan.attr("bins").cast<Index>(),
                plan.attr("folded").cast<bool>(), field<Index>(plan, "first_view"), field<Index>(plan, "view"),
                field<std::int32_t>(plan, "turn"), field<double>(plan, "weight"), field<double>(plan, "kernel"),
                field<double>(plan, "origin"), field<double>(plan, "per_column"), field<double>(plan, "per_row")});
}

void apply(const BackProjector& self, const py::array& sinogram, py::array image, int threads) {
    with_real(sinogram, [&](auto real) {
        using T = decltype(real);
        const T* in = input<T>(sinogram, {Index(self.plan.view.size()), self.plan.offsets}, "sinogram");
        T* out = output<T>(image, {self.plan.pixels, self.plan.pixels}, "image");
        const Unlocked unlocked;
        self.apply(in, out, threads);
    });
}

const Topic topic("fbp", [](py::module_& m) {
    py::class_<BackProjector>(m, "BackProjector").def(py::init(&create)).def("apply", &apply);
});

}  // namespace
}  // namespace thz::bindings::fbp

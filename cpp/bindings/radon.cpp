#include "radon.hpp"

#include "projector.hpp"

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

const Topic topic("radon", [](py::module_& m) { define_projector(m, &create); });

}  // namespace
}  // namespace thz::bindings::radon

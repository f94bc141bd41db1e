#include "fourier.hpp"

#include "projector.hpp"

namespace thz::bindings::fourier {
namespace {

AxisPlan axis_of(const py::object& axis) {
    return {axis.attr("size").cast<Index>(), axis.attr("first_mode").cast<Index>(), field<double>(axis, "taper"),
            field<std::complex<double>>(axis, "factor")};
}

std::unique_ptr<SliceProjector> create(const py::object& plan) {
    return std::make_unique<SliceProjector>(SlicePlan{
        axis_of(plan.attr("along_rows")), axis_of(plan.attr("along_columns")), axis_of(plan.attr("along_views")),
        field<std::int32_t>(plan, "view"), field<double>(plan, "across"), field<double>(plan, "down"),
        field<double>(plan, "weight"), field<double>(plan, "sign"), field<double>(plan, "kernel")});
}

const Topic topic("fourier", [](py::module_& m) { define_projector(m, &create); });

}  // namespace
}  // namespace thz::bindings::fourier

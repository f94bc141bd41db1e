#include "text.hpp"

#include "bindings.hpp"

namespace thz::bindings::text {
namespace {

bool parse(const py::array& bytes, int decimal, py::array values) {
    const auto* in = input<std::uint8_t>(bytes, {kAny}, "text");
    double* out = output<double>(values, {kAny, kAny}, "values");
    const Index size = bytes.size(), rows = values.shape(0), columns = values.shape(1);
    const Unlocked unlocked;
    return parse_numbers(in, size, char(decimal), rows, columns, out);
}

const Topic topic("text", [](py::module_& m) { m.def("parse", &parse); });

}  // namespace
}  // namespace thz::bindings::text

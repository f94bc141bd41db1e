#include <utility>
#include <vector>

#include "bindings.hpp"
#include "isa.hpp"

namespace thz::bindings {
namespace {

auto& topics() {
    static std::vector<std::pair<const char*, void (*)(py::module_&)>> all;
    return all;
}

}  // namespace

Topic::Topic(const char* name, void (*define)(py::module_&)) { topics().emplace_back(name, define); }

PYBIND11_MODULE(_core, core) {
    core.def("default_threads", &default_threads);
    core.def("limit_default_threads", &limit_default_threads);
    core.def("instruction_sets", &instruction_sets);
    core.def("instruction_set", &instruction_set);
    core.def("use_instruction_set", &use_instruction_set);
    for (const auto& [name, define] : topics()) {
        auto topic = core.def_submodule(name);
        define(topic);
    }
}

}  // namespace thz::bindings

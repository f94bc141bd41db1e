// What every binding shares. A binding checks its arrays, releases the GIL and calls one kernel.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "parallel.hpp"

namespace thz::bindings {

namespace py = pybind11;

// A static Topic adds the submodule `_core.<name>`, whose twin is `_kernels/numba_<name>.py`.
struct Topic {
    Topic(const char* name, void (*define)(py::module_&));
};

// Releases the GIL for its lifetime. Before 3.14, Python ends a daemon thread that asks for the GIL during
// exit by unwinding its stack, which aborts in a destructor. Such a thread sleeps here instead.
class Unlocked {
public:
    Unlocked() : state_(PyEval_SaveThread()) {}
    Unlocked(const Unlocked&) = delete;
    Unlocked& operator=(const Unlocked&) = delete;
    ~Unlocked() {
        try {
            PyEval_RestoreThread(state_);
        } catch (...) {
            for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
        }
    }

private:
    PyThreadState* state_;
};

constexpr Index kAny = -1;

// The data of a C-contiguous array of T with this shape. Nothing is converted or copied.
template <class T>
const T* input(const py::array& array, std::initializer_list<Index> shape, const char* name) {
    bool fits = py::isinstance<py::array_t<T, py::array::c_style>>(array) &&
                array.ndim() == static_cast<Index>(shape.size()) &&
                reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T) == 0;
    Index axis = 0;
    for (const Index length : shape) {
        fits = fits && (length == kAny || array.shape(axis) == length);
        ++axis;
    }
    if (!fits) throw std::invalid_argument(std::string(name) + " has the wrong type, shape or layout");
    return static_cast<const T*>(array.data());
}

template <class T>
T* output(py::array& array, std::initializer_list<Index> shape, const char* name) {
    input<T>(array, shape, name);
    return static_cast<T*>(array.mutable_data());
}

// A copy of the array in a field of one of the Python plans.
template <class T>
std::vector<T> field(const py::object& plan, const char* name) {
    const auto array = plan.attr(name).cast<py::array_t<T, py::array::c_style | py::array::forcecast>>();
    return {array.data(), array.data() + array.size()};
}

// Calls body(float{}) or body(double{}), after the array's type.
template <class Body>
auto with_real(const py::array& array, const Body& body) {
    return array.itemsize() == sizeof(float) ? body(float{}) : body(double{});
}

}  // namespace thz::bindings

#include "refraction.hpp"

#include <algorithm>

#include "bindings.hpp"

namespace thz::bindings::refraction {
namespace {

// Each record is a row of doubles.
template <class Record>
constexpr Index kFields = sizeof(Record) / sizeof(double);

void trace(const py::array& segments, const py::array& media, double rayleigh, double wavenumber, int echo_from,
           int echo_to, const py::array& radians, const py::array& offsets, py::array table, py::array hits,
           int threads) {
    const auto* surface =
        reinterpret_cast<const Segment*>(input<double>(segments, {kAny, kFields<Segment>}, "segments"));
    const auto* plastics = reinterpret_cast<const Medium*>(input<double>(media, {kAny, kFields<Medium>}, "media"));
    const double* views = input<double>(radians, {kAny}, "radians");
    const double* beams = input<double>(offsets, {radians.size(), kAny}, "offsets");
    const Index count = segments.shape(0), angles = radians.size(), each = offsets.shape(1);
    double* traced = output<double>(table, {kFields<Ray>, angles, each}, "table");
    auto* met = reinterpret_cast<Hit*>(output<double>(hits, {angles * each, kAny, kFields<Hit>}, "hits"));
    const Index most = hits.shape(1);
    for (const Segment* s = surface; s != surface + count; ++s)
        if (std::min(s->left, s->right) < 0 || std::max(s->left, s->right) >= media.shape(0))
            throw std::invalid_argument("a segment lies on a medium that is not given");
    const Unlocked unlocked;
    const Optics optics{plastics, rayleigh, wavenumber, echo_from, echo_to};
    trace_rays(surface, count, optics, views, angles, beams, each, traced, met, most, threads);
}

void accumulate(const py::array& hits, const py::array& counts, const py::array& weights, const py::array& residuals,
                const py::array& ties, py::array matrix, py::array vector, int threads) {
    const auto* met = reinterpret_cast<const Hit*>(input<double>(hits, {kAny, kAny, kFields<Hit>}, "hits"));
    const Index rays = hits.shape(0), most = hits.shape(1), unknowns = vector.size();
    const double* count = input<double>(counts, {rays}, "counts");
    const double* weight = input<double>(weights, {rays}, "weights");
    const double* residual = input<double>(residuals, {rays}, "residuals");
    const auto* tied = reinterpret_cast<const Tie*>(input<double>(ties, {kAny, kFields<Tie>}, "ties"));
    double* left = output<double>(matrix, {unknowns, unknowns}, "matrix");
    double* right = output<double>(vector, {unknowns}, "vector");
    for (Index k = 0; k < rays; ++k)
        if (weight[k] > 0 && count[k] > double(most)) throw std::invalid_argument("a ray has unrecorded hits");
    const Unlocked unlocked;
    add_normal_equations(met, most, count, weight, residual, rays, tied, unknowns, left, right, threads);
}

const Topic topic("refraction", [](py::module_& m) { m.def("trace", &trace).def("accumulate", &accumulate); });

}  // namespace
}  // namespace thz::bindings::refraction

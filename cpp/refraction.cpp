#include "refraction.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "parallel.hpp"
#include "surface.hpp"

namespace thz {
namespace {

constexpr int kMostCrossings = 512;
constexpr double kCentredMm = 0.02, kLeastOverlap = 0.05;
constexpr double kSameWayMm = 0.25;  // a centred ray whose delay differs by more has met other faces

// The ray transfer matrix for height and index * slope.
struct Transfer {
    double a = 1, b = 0, c = 0, d = 1;
    void travel(double reduced) { a += reduced * c, b += reduced * d; }
    void refract(double widening, double power) {
        c = c / widening - power * a, d = d / widening - power * b;
        a *= widening, b *= widening;
    }
};

// A ray's height beside the beam's axis in the focal plane, and the sine of its angle to that axis.
struct Launch {
    double height = 0, tilt = 0;
};

// Fills in the beam's delay and overlap, and returns the ray about which the overlap is centred.
Launch couple(const Transfer& m, const Optics& optics, Launch in, Ray& ray) {
    using Complex = std::complex<double>;
    const double z = optics.rayleigh, out = in.height + ray.shift;
    const Complex q(m.a + m.d, m.b / z - m.c * z), inverse = Complex(0, -z) * std::conj(q) / std::norm(q);
    const Complex first(-in.tilt, in.height / z), last(in.tilt + ray.turn, out / z);
    const Complex at_first = -(Complex(m.d, m.b / z) * first + last) * inverse;
    const Complex at_last = -(Complex(m.a, m.b / z) * last + first) * inverse;
    const Complex phase =
        (first * at_first + last * at_last + Complex(0, (in.height * in.height + out * out) / z)) / 2.0;
    ray.delay = ray.path + phase.real() - std::atan2(q.imag(), q.real()) / (2 * optics.wavenumber);
    ray.overlap = std::sqrt(2 / std::sqrt(std::norm(q))) * std::exp(-optics.wavenumber * phase.imag());
    return {in.height + at_first.real(), -at_first.imag() / z};
}

Ray lost(const Ray& ray) { return {0, ray.inside, 0, 0, 0, 0, 0, 0, ray.hits}; }

Ray trace(const Surface& surface, const Optics& optics, Point side, double offset, Launch& launch, Hit* hits,
          Index most_hits) {
    const Point ahead{-side.y, side.x};
    const double start = offset + launch.height, forward = std::sqrt(1 - launch.tilt * launch.tilt);
    Point at{start * side.x, start * side.y};
    Point way{forward * ahead.x + launch.tilt * side.x, forward * ahead.y + launch.tilt * side.y};
    Ray ray{0, 0, 0, 0, 1, 1, 0, 1, 0};
    Transfer transfer;
    bool inside = false;
    for (int count = 0; count < kMostCrossings; ++count) {
        const Crossing met = surface.next(at, way, inside, count == 0 ? -1e30 : -1e-9);
        if (met.segment < 0) break;
        const double before = inside ? optics.index : 1, after = inside ? 1 : optics.index;
        at = {at.x + met.distance * way.x, at.y + met.distance * way.y};
        ray.path += before * met.distance;
        ray.inside += inside ? met.distance : 0;
        transfer.travel(met.distance / before);

        const Segment& s = surface[met.segment];
        const Point chord{s.x1 - s.x0, s.y1 - s.y0};
        const double tilt = s.bend * (met.share - 0.5), size = length(chord);
        const double scale = 1 / (size * std::sqrt(1 + tilt * tilt));
        const Point normal{(chord.y + tilt * chord.x) * scale, (tilt * chord.y - chord.x) * scale};
        const double sense = inside ? 1 : -1, ratio = before / after, cos_before = sense * dot(way, normal);
        const double square =
            optics.index == 1 ? cos_before * cos_before : 1 - ratio * ratio * (1 - cos_before * cos_before);
        if (cos_before <= 0 || square <= 0) return lost(ray);
        const double cos_through = std::sqrt(square), p = before * cos_before, q = after * cos_through;
        const bool mirrored = optics.echo > 0 && (count + 1) / 2 == optics.echo;
        const double cos_after = mirrored ? cos_before : cos_through, gain = mirrored ? 2 * p : sense * (p - q);
        const double kept = mirrored ? 1 : ratio, push = -gain / (mirrored ? before : after);
        way = {kept * way.x + push * normal.x, kept * way.y + push * normal.y};

        ray.fresnel *= (mirrored ? p - q : 2 * std::sqrt(p * q)) / (p + q);
        ray.least_cosine = std::min({ray.least_cosine, cos_before, cos_through});
        transfer.refract(cos_after / cos_before, gain * s.bend / (size * cos_before * cos_after));
        if (count < most_hits)
            hits[count] = {double(met.segment) + std::min(met.share, 1 - 1e-9), gain * normal.x, gain * normal.y};
        ray.hits = count + 1;
        inside = mirrored || !inside;
    }
    if (ray.hits == 0) return ray;
    if (inside || dot(way, ahead) < 0.5) return lost(ray);
    const double back = -dot(at, ahead) / dot(way, ahead);
    ray.path += back;
    ray.turn = dot(way, side) - launch.tilt;
    ray.shift = dot(at, side) + back * dot(way, side) - start;
    transfer.travel(back);
    if (optics.rayleigh > 0) launch = couple(transfer, optics, launch, ray);
    return ray;
}

Ray trace_beam(const Surface& surface, const Optics& optics, Point side, double offset, Hit* hits, Index most_hits) {
    Launch launch;
    const Ray central = trace(surface, optics, side, offset, launch, hits, most_hits);
    if (std::abs(launch.height) + optics.rayleigh * std::abs(launch.tilt) < kCentredMm) return central;
    if (central.overlap < kLeastOverlap || std::abs(launch.tilt) > 0.5) return lost(central);
    const Ray ray = trace(surface, optics, side, offset, launch, hits, most_hits);
    return ray.hits == central.hits && std::abs(ray.delay - central.delay) < kSameWayMm ? ray : lost(central);
}

}  // namespace

void trace_rays(const Segment* segments, Index count, const Optics& optics, const double* radians, Index angles,
                const double* offsets, Index per_angle, Ray* rays, Hit* hits, Index most_hits, int threads) {
    const Surface surface(segments, count);
    parallel_for(angles, threads, [&](Index view) {
        const Point side{std::cos(radians[view]), std::sin(radians[view])};
        for (Index m = 0, k = view * per_angle; m < per_angle; ++m, ++k)
            rays[k] = trace_beam(surface, optics, side, offsets[k], hits + k * most_hits, most_hits);
    });
}

void add_normal_equations(const Hit* hits, Index most_hits, const double* hit_counts, const double* weights,
                          const double* residuals, Index rays, const Tie* ties, Index unknowns, double* matrix,
                          double* vector) {
    struct Entry {
        Index at;
        double x, y;
    };
    std::vector<Entry> row;
    for (Index k = 0; k < rays; ++k) {
        if (!(weights[k] > 0)) continue;
        row.clear();
        for (const Hit *hit = hits + k * most_hits, *end = hit + Index(hit_counts[k]); hit != end; ++hit) {
            const Tie& tie = ties[Index(hit->place)];
            const double share = tie.from + (hit->place - double(Index(hit->place))) * (tie.to - tie.from);
            row.push_back({2 * Index(tie.first), (1 - share) * hit->by_x, (1 - share) * hit->by_y});
            row.push_back({2 * Index(tie.second), share * hit->by_x, share * hit->by_y});
        }
        for (const Entry& i : row) {
            const double x = weights[k] * i.x, y = weights[k] * i.y;
            double *upper = matrix + i.at * unknowns, *lower = upper + unknowns;
            vector[i.at] += x * residuals[k];
            vector[i.at + 1] += y * residuals[k];
            for (const Entry j : row) {
                upper[j.at] += x * j.x, upper[j.at + 1] += x * j.y;
                lower[j.at] += y * j.x, lower[j.at + 1] += y * j.y;
            }
        }
    }
}

}  // namespace thz

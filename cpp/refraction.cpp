#include "refraction.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstring>
#include <vector>

#include "isa.hpp"
#include "parallel.hpp"
#include "surface.hpp"

namespace thz {
namespace {

constexpr int kMostCrossings = 512;
constexpr double kCentredMm = 0.02, kLeastOverlap = 0.05;
constexpr double kSameWayMm = 0.25;  // a centred ray whose delay differs by more has met other faces
constexpr Index kBeamsATask = 2 * kRays;
constexpr Index kRaysAlone = 500;   // fewer are not worth a second thread
constexpr Index kApartEntries = 4;  // keep two threads out of one cache line

// The ray transfer matrix for height and index * slope.
struct Transfer {
    double a, b, c, d;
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

Ray lost(double inside, double hits) { return {0, inside, 0, 0, 0, 0, 0, 0, hits}; }

// One ray of a beam. Once it has landed, `launch` is that of the ray about which the overlap is centred.
struct Shot {
    Point side;
    double offset;
    Launch launch;
    Hit* hits;
    Ray ray;
};

class Tracer {
public:
    Tracer(const Surface& surface, const Optics& optics, Index most_hits)
        : surface_(surface), optics_(optics), most_hits_(most_hits) {}

    // For at most kRays beams, each with the direction in which its offsets count: the central rays, and then those
    // that are better centred.
    void trace_beams(const Point* sides, const double* offsets, Index count, Ray* rays, Hit* hits) {
        Shot shots[kRays];
        Index beams[kRays], again = 0;
        for (Index n = 0; n < count; ++n) shots[n] = {sides[n], offsets[n], {}, hits + n * most_hits_, {}};
        fly(shots, count);
        for (Index n = 0; n < count; ++n) {
            const Launch centred = shots[n].launch;
            rays[n] = shots[n].ray;
            if (std::abs(centred.height) + optics_.rayleigh * std::abs(centred.tilt) < kCentredMm) continue;
            if (rays[n].overlap < kLeastOverlap || std::abs(centred.tilt) > 0.5) {
                rays[n] = lost(rays[n].inside, rays[n].hits);
            } else {
                beams[again] = n, shots[again++] = shots[n];
            }
        }
        fly(shots, again);
        for (Index n = 0; n < again; ++n) {
            Ray &central = rays[beams[n]], &ray = shots[n].ray;
            const bool same_way = ray.hits == central.hits && std::abs(ray.delay - central.delay) < kSameWayMm;
            central = same_way ? ray : lost(central.inside, central.hits);
        }
    }

private:
    void fly(Shot* shots, Index count) {
        for (Index n = 0; n < count; ++n) launch(n, shots[n]);
        const int legs = optics_.echo_to - optics_.echo_from;
        for (int crossed = 0; count > 0; ++crossed) {
            surface_.next(flights_, count, crossed == 0, probes_);
            for (Index n = count - 1; n >= 0; --n) {
                if (flights_.run[n] >= 0 && crossed < kMostCrossings) continue;
                land(n, crossed);
                replace(n, --count);
            }
            const bool mirrored = legs > 0 && (crossed == optics_.echo_to || crossed == optics_.echo_to + legs);
            loop_table().rays.refract(surface_.segments, optics_.media, mirrored, count, flights_);
            for (Index n = count - 1; n >= 0; --n) {
                if (!(flights_.margin[n] > 0)) {
                    shots_[n]->ray = lost(flights_.inside[n], crossed);
                    replace(n, --count);
                } else if (crossed < most_hits_) {
                    const double place = flights_.segment[n] + std::min(flights_.share[n], 1 - 1e-9);
                    shots_[n]->hits[crossed] = {place, flights_.by_x[n], flights_.by_y[n]};
                }
            }
        }
    }

    void launch(Index n, Shot& shot) {
        Flights& f = flights_;
        const auto [height, tilt] = shot.launch;
        const double start = shot.offset + height, forward = std::sqrt(1 - tilt * tilt);
        f.x[n] = start * shot.side.x, f.way_x[n] = tilt * shot.side.x - forward * shot.side.y;
        f.y[n] = start * shot.side.y, f.way_y[n] = tilt * shot.side.y + forward * shot.side.x;
        f.path[n] = f.inside[n] = f.counted[n] = f.b[n] = f.c[n] = 0;
        f.fresnel[n] = f.least_cosine[n] = f.index[n] = f.a[n] = f.d[n] = 1;
        f.medium[n] = kAir, shots_[n] = &shot;
    }

    // The last ray in flight takes the place of one that has ended.
    void replace(Index n, Index last) {
        Flights& f = flights_;
        for (double* field : {f.x, f.y, f.way_x, f.way_y, f.share, f.distance, f.path, f.inside, f.fresnel,
                              f.least_cosine, f.index, f.counted, f.a, f.b, f.c, f.d})
            field[n] = field[last];
        f.run[n] = f.run[last], f.segment[n] = f.segment[last], f.medium[n] = f.medium[last];
        shots_[n] = shots_[last];
    }

    // Back in the focal plane.
    void land(Index n, int hits) const {
        const Flights& f = flights_;
        Shot& shot = *shots_[n];
        const Point at{f.x[n], f.y[n]}, way{f.way_x[n], f.way_y[n]}, side = shot.side, ahead{-side.y, side.x};
        if (hits == 0) {
            shot.ray = {0, 0, 0, 0, 1, 1, 0, 1, 0};
        } else if (f.medium[n] != kAir || dot(way, ahead) < 0.5) {
            shot.ray = lost(f.inside[n], hits);
        } else {
            const double back = -dot(at, ahead) / dot(way, ahead), turn = dot(way, side) - shot.launch.tilt;
            const double shift = dot(at, side) + back * dot(way, side) - (shot.offset + shot.launch.height);
            shot.ray = {f.path[n] + back,  f.inside[n], turn, shift,       f.fresnel[n],
                        f.least_cosine[n], 0,           1,    double(hits)};
            const Transfer transfer{f.a[n] + back * f.c[n], f.b[n] + back * f.d[n], f.c[n], f.d[n]};
            if (optics_.rayleigh > 0) shot.launch = couple(transfer, optics_, shot.launch, shot.ray);
        }
    }

    const Surface& surface_;
    const Optics optics_;
    const Index most_hits_;
    Flights flights_{};
    Probes probes_{};
    Shot* shots_[kRays];
};

}  // namespace

void trace_rays(const Segment* segments, Index count, const Optics& optics, const double* radians, Index angles,
                const double* offsets, Index per_angle, double* table, Hit* hits, Index most_hits, int threads) {
    const Surface surface(segments, count, angles * per_angle);
    const Index total = angles * per_angle;
    std::vector<Point> sides(static_cast<std::size_t>(angles));
    std::transform(radians, radians + angles, sides.begin(),
                   [](double angle) { return Point{std::cos(angle), std::sin(angle)}; });
    parallel_for(ceil_div(total, kBeamsATask), threads, [&](Index task) {
        Tracer tracer(surface, optics, most_hits);
        Point side[kRays];
        Ray rays[kRays];
        for (Index k = task * kBeamsATask; k < lesser(total, (task + 1) * kBeamsATask); k += kRays) {
            const Index beams = lesser(kRays, total - k);
            for (Index n = 0, view = k / per_angle; n < beams; ++n) {
                if (k + n == (view + 1) * per_angle) ++view;
                side[n] = sides[view];
            }
            tracer.trace_beams(side, offsets + k, beams, rays, hits + k * most_hits);
            double* column = table + k;
            for (const auto field : {&Ray::path, &Ray::inside, &Ray::turn, &Ray::shift, &Ray::fresnel,
                                     &Ray::least_cosine, &Ray::delay, &Ray::overlap, &Ray::hits}) {
                for (Index n = 0; n < beams; ++n) column[n] = rays[n].*field;
                column += total;
            }
        }
    });
}

void add_normal_equations(const Hit* hits, Index most_hits, const double* hit_counts, const double* weights,
                          const double* residuals, Index rays, const Tie* ties, Index unknowns, double* matrix,
                          double* vector, int threads) {
    using Pair = double __attribute__((vector_size(2 * sizeof(double))));
    struct Entry {
        Index at;
        Pair value;
    };
    const auto add = [](double* to, Pair value) {
        Pair sum;
        std::memcpy(&sum, to, sizeof sum);
        sum += value;
        std::memcpy(to, &sum, sizeof sum);
    };
    // Each task sums all rays into every other pair of rows, so the order of the sums is fixed.
    const Index tasks = rays > kRaysAlone && (threads ? threads : default_threads()) > 1 ? 2 : 1;
    const Index room = 2 * most_hits + kApartEntries;
    std::vector<Entry> rooms(std::size_t(tasks * room));
    std::vector<double> sums(std::size_t(tasks * unknowns));
    parallel_for(tasks, threads, [&](Index task) {
        Entry* const row = rooms.data() + task * room;
        for (Index k = 0; k < rays; ++k) {
            if (!(weights[k] > 0)) continue;
            Entry* end = row;
            const auto insert = [&](Index at, Pair value) {
                Entry* place = end++;
                for (; place != row && place[-1].at > at; --place) *place = place[-1];
                *place = {at, value};
            };
            for (const Hit *hit = hits + k * most_hits, *last = hit + Index(hit_counts[k]); hit != last; ++hit) {
                const Tie& tie = ties[Index(hit->place)];
                const double share = tie.from + (hit->place - double(Index(hit->place))) * (tie.to - tie.from);
                insert(2 * Index(tie.first), (1 - share) * Pair{hit->by_x, hit->by_y});
                if (share != 0) insert(2 * Index(tie.second), share * Pair{hit->by_x, hit->by_y});
            }
            for (const Entry* i = row; i != end; ++i) {
                if ((i->at / 2 & (tasks - 1)) != task) continue;
                const Pair weighted = weights[k] * i->value;
                double *upper = matrix + i->at * unknowns, *lower = upper + unknowns;
                add(sums.data() + task * unknowns + i->at, weighted * residuals[k]);
                for (const Entry* j = row; j != end && j->at <= i->at; ++j)
                    add(upper + j->at, weighted[0] * j->value), add(lower + j->at, weighted[1] * j->value);
            }
        }
    });
    for (Index k = 0; k < tasks * unknowns; ++k) vector[k % unknowns] += sums[k];
}

}  // namespace thz

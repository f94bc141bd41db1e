// Rays refracted through a part, and the normal equations of their delays. operators/refraction.py has
// the formulae.
#pragma once

#include "simd/rays.hpp"

namespace thz {

struct Optics {
    const Medium* media;
    double rayleigh, wavenumber;
    int echo_from, echo_to;  // two crossings, counted from 0, between which rays go back and forth once; or equal
};

struct Ray {
    double path, inside, turn, shift, fresnel, least_cosine, delay, overlap, hits;
};

// Where a ray meets the surface (segment number + share of it), and d path / d (x, y) of that place.
struct Hit {
    double place, by_x, by_y;
};

// A segment moves with two nodes. The second's share in that runs from `from` to `to` along it.
struct Tie {
    double first, second, from, to;
};

// For offsets[angle][offset]: table[field of Ray][angle][offset], and the first `most_hits` hits of each.
void trace_rays(const Segment* segments, Index count, const Optics& optics, const double* radians, Index angles,
                const double* offsets, Index per_angle, double* table, Hit* hits, Index most_hits, int threads);

// Adds J'WJ to the lower triangle of `matrix` and J'Wr to `vector`, where the unknowns are x and y of each node.
void add_normal_equations(const Hit* hits, Index most_hits, const double* hit_counts, const double* weights,
                          const double* residuals, Index rays, const Tie* ties, Index unknowns, double* matrix,
                          double* vector, int threads);

}  // namespace thz

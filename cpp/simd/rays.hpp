// What the ray tracer's loops work on. Rays take each step together, and lie side by side in arrays.
#pragma once

#include "index.hpp"

namespace thz {

constexpr int kRays = 64;

constexpr std::int32_t kAir = 0;

// A piece of surface between two media. Air is only ever on its right, and one with the same medium on both hands is no
// face. Its direction turns left by `bend` radians on the way.
struct Segment {
    double x0, y0, x1, y1, bend;
    std::int32_t left, right;
};

// `share` is how much the way through it counts for `inside`.
struct Medium {
    double index, share;
};

// A run of segments between the same media that is nearly straight, or else small. A ray that its chord crosses by more
// than `safe` meets no more than one of them.
struct Run {
    double x, y, chord_x, chord_y, safe;
    std::int32_t first, count, left, right;
};

// A box reaches `half` to both sides of its centre along the unit vector, and `thick` across. No segment's direction
// differs from that vector by a greater sine than `spread`. A box of no run has a negative size.
constexpr int kBoxes = 16;
struct alignas(64) Boxes {
    float x[kBoxes], y[kBoxes], along_x[kBoxes], along_y[kBoxes], half[kBoxes], thick[kBoxes], spread[kBoxes];
    std::int32_t run[kBoxes], left[kBoxes], right[kBoxes];
};

// Where rays are, and the crossings that they come to next. `run` is -1 for a ray from afar, or that meets nothing.
struct alignas(64) Heads {
    double x[kRays], y[kRays], way_x[kRays], way_y[kRays], share[kRays], distance[kRays];
    std::int32_t run[kRays], segment[kRays], medium[kRays];
};

// A key is the least distance at which a ray can cross a run, as a float's bits, with the run's number in the last
// ones. Each ray asks some boxes for their two least keys above `after`.
constexpr std::int32_t kNoKey = 0x7fffffff;
struct alignas(64) Probes {
    float x[kRays], y[kRays], way_x[kRays], way_y[kRays];
    std::int32_t medium[kRays], first[kRays], second[kRays];
    const Boxes *begin[kRays], *end[kRays];
};

// What rays gather on their way. a to d are the ray transfer matrix for height and index * slope. `by_x` and `by_y` are
// d path / d (x, y) of the last crossing, and `margin` is not positive if the ray could not pass it.
struct alignas(64) Flights : Heads {
    double path[kRays], inside[kRays], fresnel[kRays], least_cosine[kRays], a[kRays], b[kRays], c[kRays], d[kRays];
    double by_x[kRays], by_y[kRays], margin[kRays];
    double index[kRays], counted[kRays];  // the index and the share of the medium that each is in
};

// A crossing leads out of a ray's medium. The loops work on whole vectors, so rays beyond the `count` must be harmless.
struct RayLoops {
    void (*rank_runs)(Probes&, Index count, std::int32_t number_bits, std::int32_t after);
    // Tries the one segment of each ray's first run that its chord points to. The distance is NaN if that is not it.
    void (*try_runs)(const Run*, const Segment*, const Probes&, std::int32_t number_bits, Index count, Heads&);
    void (*refract)(const Segment*, const Medium*, bool mirrored, Index count, Flights&);
};

}  // namespace thz

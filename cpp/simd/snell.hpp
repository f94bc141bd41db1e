// Takes rays to their next crossings, and through them or, if `mirrored`, back. operators/refraction.py has the
// formulae.
#pragma once

#include "rays.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

void refract(const Segment* segments, const Medium* media, bool mirrored, Index count, Flights& rays) {
    using V = Vec<double>;
    constexpr int W = kWidth<double>;
    for (Index n = 0; n < count; n += W) {
        const auto get = [n](const double* field) { return load<V>(field + n); };
        const auto set = [n](double* field, V value) { store(field + n, value); };
        const Segment* met[W];
        const Medium* beyond[W];
        for (int l = 0; l < W; ++l) {
            const Segment& s = *(met[l] = segments + rays.segment[n + l]);
            const std::int32_t medium = s.left == rays.medium[n + l] ? s.right : s.left;
            beyond[l] = media + medium;
            if (!mirrored) rays.medium[n + l] = medium;
        }
        const V before = get(rays.index), after = gather(beyond, &Medium::index);
        const V per_before = 1 / before, per_after = 1 / after, ratio = before * per_after;
        const V per_gain = mirrored ? -per_before : -per_after;
        const V kept = mirrored ? splat<V>(1.0) : ratio;

        const V distance = get(rays.distance), way_x = get(rays.way_x), way_y = get(rays.way_y);
        set(rays.x, get(rays.x) + distance * way_x), set(rays.y, get(rays.y) + distance * way_y);
        set(rays.path, get(rays.path) + before * distance);
        set(rays.inside, get(rays.inside) + get(rays.counted) * distance);
        if (!mirrored) set(rays.index, after), set(rays.counted, gather(beyond, &Medium::share));

        const V chord_x = gather(met, &Segment::x1) - gather(met, &Segment::x0);
        const V chord_y = gather(met, &Segment::y1) - gather(met, &Segment::y0), bend = gather(met, &Segment::bend);
        const V tilt = bend * (get(rays.share) - 0.5), size = root(chord_x * chord_x + chord_y * chord_y);
        const V scale = 1 / (size * root(1 + tilt * tilt));
        const V normal_x = (chord_y + tilt * chord_x) * scale, normal_y = (tilt * chord_y - chord_x) * scale;
        const V sense = way_x * chord_y > way_y * chord_x ? splat<V>(1.0) : splat<V>(-1.0);  // to the right, or left
        const V cos_before = sense * (way_x * normal_x + way_y * normal_y);
        const V square = before == after ? cos_before * cos_before : 1 - ratio * ratio * (1 - cos_before * cos_before);
        set(rays.margin, vmin(cos_before, square));

        const V cos_through = root(square), p = before * cos_before, q = after * cos_through;
        const V cos_after = mirrored ? cos_before : cos_through, gain = sense * (mirrored ? 2 * p : p - q);
        set(rays.by_x, gain * normal_x), set(rays.by_y, gain * normal_y);
        set(rays.way_x, kept * way_x + per_gain * gain * normal_x),
            set(rays.way_y, kept * way_y + per_gain * gain * normal_y);
        set(rays.fresnel, get(rays.fresnel) * (mirrored ? p - q : 2 * root(p * q)) / (p + q));
        set(rays.least_cosine, vmin(get(rays.least_cosine), vmin(cos_before, cos_through)));

        const V a = get(rays.a) + distance * per_before * get(rays.c),
                b = get(rays.b) + distance * per_before * get(rays.d);
        const V shared = 1 / (size * cos_before * cos_after), power = gain * bend * shared;
        const V widening = cos_after * cos_after * size * shared, narrowing = cos_before * cos_before * size * shared;
        set(rays.a, a * widening), set(rays.c, get(rays.c) * narrowing - power * a);
        set(rays.b, b * widening), set(rays.d, get(rays.d) * narrowing - power * b);
    }
}

}  // namespace
}  // namespace thz

// Where rays cross a surface next. To rank its runs, a vector holds the boxes of several; to try them, several rays.
#pragma once

#include "rays.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

using Keys = Vec<std::int32_t, kWidth<float>>;

constexpr double kOffVertex = 1e-9;  // of a segment

// In each lane, the least key and the next.
struct TwoLeast {
    Keys first, second;

    THZ_INLINE TwoLeast with(TwoLeast other) const {
        return {vmin(first, other.first), vmin(vmax(first, other.first), vmin(second, other.second))};
    }
};

THZ_INLINE Vec<float> size_of(Vec<float> v) { return (Vec<float>)((Keys)v & kNoKey); }

// The keys for ray n of a vector of boxes, from number k on.
THZ_INLINE Keys keys_of(const Boxes& boxes, int k, const Probes& rays, Index n, std::int32_t number_bits) {
    using V = Vec<float>;
    const float way_x = rays.way_x[n], way_y = rays.way_y[n];
    const V x = load<V>(boxes.x + k) - rays.x[n], y = load<V>(boxes.y + k) - rays.y[n];
    const V ex = load<V>(boxes.along_x + k), ey = load<V>(boxes.along_y + k);
    const V half = load<V>(boxes.half + k), thick = load<V>(boxes.thick + k);
    const V sine = way_x * ey - way_y * ex, ahead = way_x * x + way_y * y, reach = half + thick;
    // The ray is between the box's long sides from middle - within to middle + within.
    const V inverse = 1 / (sine + 1e-20f), middle = (x * ey - y * ex) * inverse, within = thick * size_of(inverse);
    const V least = vmax(vmax(middle - within, ahead - reach), V{}), most = vmin(middle + within, ahead + reach);
    const V spread = load<V>(boxes.spread + k);
    const Keys leaves = ((load<Keys>(boxes.left + k) == rays.medium[n]) & (sine >= -spread)) |
                        ((load<Keys>(boxes.right + k) == rays.medium[n]) & (sine <= spread));
    const Keys met = (size_of(way_x * y - way_y * x) <= half * size_of(sine) + thick) & (least <= most) & leaves;
    return met ? ((Keys)least & (kNoKey & ~number_bits)) | load<Keys>(boxes.run + k) : splat<Keys>(kNoKey);
}

void rank_runs(Probes& rays, Index count, std::int32_t number_bits, std::int32_t after) {
    constexpr int W = kWidth<float>;
    const Keys none = splat<Keys>(kNoKey);
    for (Index first = 0; first < count; first += W) {
        TwoLeast found[W];
        for (Index l = 0, n = first; l < W; ++l, ++n) {
            TwoLeast own{none, none};
            if (n < count) {
                for (const Boxes* boxes = rays.begin[n]; boxes != rays.end[n]; ++boxes) {
                    for (int k = 0; k < kBoxes; k += W) {
                        const Keys keys = keys_of(*boxes, k, rays, n, number_bits),
                                   new_keys = keys > after ? keys : none;
                        own = {vmin(own.first, new_keys), vmin(own.second, vmax(own.first, new_keys))};
                    }
                }
            }
            found[l] = own;
        }
        // Each round halves the lanes of a ray, and puts twice as many rays in a vector.
        THZ_UNROLL
        for (int left = W / 2; left > 0; left /= 2) {
            THZ_UNROLL
            for (int k = 0; k < left; ++k) {
                const TwoLeast a = found[2 * k], b = found[2 * k + 1];
                const TwoLeast even{shuffle<Unzip<0>>(a.first, b.first), shuffle<Unzip<0>>(a.second, b.second)};
                found[k] = even.with({shuffle<Unzip<1>>(a.first, b.first), shuffle<Unzip<1>>(a.second, b.second)});
            }
        }
        store(rays.first + first, found[0].first), store(rays.second + first, found[0].second);
    }
}

void try_runs(const Run* runs, const Segment* segments, const Probes& probes, std::int32_t number_bits, Index count,
              Heads& rays) {
    using V = Vec<double>;
    constexpr int W = kWidth<double>;
    for (Index n = 0; n < count; n += W) {
        const Run* run[W];
        for (int l = 0; l < W; ++l)
            run[l] = runs + (probes.first[n + l] == kNoKey ? 0 : probes.first[n + l] & number_bits);
        const V x = load<V>(rays.x + n), y = load<V>(rays.y + n), way_x = load<V>(rays.way_x + n),
                way_y = load<V>(rays.way_y + n);
        const auto aside = [&](V to_x, V to_y) { return way_x * (to_y - y) - way_y * (to_x - x); };
        const V across = way_x * gather(run, &Run::chord_y) - way_y * gather(run, &Run::chord_x);
        const V along = -aside(gather(run, &Run::x), gather(run, &Run::y)) / across;
        const V within = along > 0 && along < 1 ? along : V{};
        const Segment* segment[W];
        for (int l = 0; l < W; ++l)
            segment[l] = segments + (rays.segment[n + l] = run[l]->first + std::int32_t(within[l] * run[l]->count));

        const V x0 = gather(segment, &Segment::x0), y0 = gather(segment, &Segment::y0);
        const V x1 = gather(segment, &Segment::x1), y1 = gather(segment, &Segment::y1);
        const V a = aside(x0, y0), b = aside(x1, y1), share = a / (a - b);
        const V distance = way_x * (x0 + share * (x1 - x0) - x) + way_y * (y0 + share * (y1 - y0) - y);
        // A ray through a vertex is left to the search, so that one rule says to which side it goes.
        // One that crosses so steeply does so out of its medium, or the run would have no key.
        const auto sure =
            vmax(across, -across) > gather(run, &Run::safe) && share > kOffVertex && share < 1 - kOffVertex;
        store(rays.share + n, share), store(rays.distance + n, sure ? distance : splat<V>(__builtin_nan("")));
    }
}

}  // namespace
}  // namespace thz

#include "surface.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "isa.hpp"

namespace thz {
namespace {

constexpr double kFar = std::numeric_limits<double>::infinity();
constexpr double kRoundingMm = 1e-3, kRounding = 1e-5;  // room for the boxes' floats, and as a share of the size
constexpr double kSameFaceMm = 1e-9;
// A tile lists the runs that are so near to it, which is farther than most rays go in a wall.
constexpr double kNearMm = 4.5, kTileMm = 4;
constexpr Index kMostTiles = 32, kRaysATile = 8;  // along a side; fewer rays do not repay its list

double distance_in(std::int32_t key, std::int32_t number_bits) {
    float distance;
    key &= ~number_bits;
    std::memcpy(&distance, &key, sizeof key);
    return distance;
}

}  // namespace

Surface::Surface(const Segment* pieces, Index count, Index rays) : segments(pieces) {
    find_runs(segments, count, runs_, bounds_);
    for (const Box& run : bounds_)
        centre_.x += run.centre.x / double(runs_.size()), centre_.y += run.centre.y / double(runs_.size());
    for (const Box& run : bounds_) reach_ = std::max(reach_, length(run.centre - centre_) + run.half + run.thick);
    while (number_bits_ < Index(runs_.size())) number_bits_ = 2 * number_bits_ + 1;
    std::vector<Index> every(runs_.size());
    std::iota(every.begin(), every.end(), 0);
    outer_ = all_ = list_of(every, kFar);
    by_run_.assign(runs_.size(), all_);
    if (all_.end <= 1) return;
    list_loops();
    const Index tiles = Index(std::min(2 * reach_ / kTileMm + 1, double(kMostTiles)));
    if (rays < kRaysATile * tiles * tiles || !std::isfinite(centre_.x + centre_.y + reach_) || reach_ < kTileMm) return;
    tiles_ = tiles, tiles_a_mm_ = double(tiles) / (2 * reach_);
    list_tiles();
}

Surface::List Surface::list_of(const std::vector<Index>& runs, double within) {
    const auto begin = Index(boxes_.size());
    const double room = kRoundingMm + kRounding * reach_;
    for (std::size_t k = 0; k < runs.size(); ++k) {
        const std::size_t lane = k % kBoxes;
        if (lane == 0) std::fill_n(boxes_.emplace_back().thick, kBoxes, -1.0f);
        Boxes& boxes = boxes_.back();
        const Box& run = bounds_[runs[k]];
        boxes.x[lane] = float(run.centre.x - centre_.x), boxes.y[lane] = float(run.centre.y - centre_.y);
        boxes.along_x[lane] = float(run.along.x), boxes.along_y[lane] = float(run.along.y);
        boxes.half[lane] = float(run.half + room), boxes.thick[lane] = float(run.thick + room);
        boxes.spread[lane] = float(run.spread), boxes.run[lane] = std::int32_t(runs[k]);
        boxes.left[lane] = runs_[runs[k]].left, boxes.right[lane] = runs_[runs[k]].right;
    }
    return {begin, Index(boxes_.size()), within};
}

// In a part of one piece, each body of air has one loop about it.
void Surface::list_loops() {
    std::vector<std::vector<Index>> loops;
    std::vector<Index> open;
    Index pieces = 0, outer = 0;
    double area = 0;
    for (Index k = 0; k < Index(runs_.size()); ++k) {
        if (runs_[k].right != kAir) continue;
        const Segment *first = segments + runs_[k].first, *end = first + runs_[k].count;
        for (const Segment* s = first; s != end; ++s) area += cross(start_of(*s) - centre_, chord_of(*s));
        if (!open.empty() && length(start_of(*first) - end_of(first[-1])) != 0) return;
        open.push_back(k);
        if (length(end_of(end[-1]) - start_of(segments[runs_[open[0]].first])) != 0) continue;
        if (area > 0) ++pieces, outer = k;
        loops.push_back(open);
        open.clear(), area = 0;
    }
    if (pieces != 1 || !open.empty()) return;
    for (const auto& loop : loops) {
        const List list = list_of(loop, kFar);
        for (const Index run : loop) by_run_[run] = list;
    }
    outer_ = by_run_[outer];
}

Index Surface::tile_along(double from_centre) const {
    const double tile = (from_centre + reach_) * tiles_a_mm_;
    return tile > 0 ? Index(std::min(tile, double(tiles_ - 1))) : 0;
}

void Surface::list_tiles() {
    std::vector<std::vector<Index>> near(std::size_t(tiles_ * tiles_));
    for (Index k = 0; k < Index(runs_.size()); ++k) {
        const Box& run = bounds_[k];
        const Point at = run.centre - centre_;
        const double wide = run.half * std::abs(run.along.x) + run.thick + kNearMm;
        const double high = run.half * std::abs(run.along.y) + run.thick + kNearMm;
        for (Index row = tile_along(at.y - high); row <= tile_along(at.y + high); ++row)
            for (Index column = tile_along(at.x - wide); column <= tile_along(at.x + wide); ++column)
                near[row * tiles_ + column].push_back(k);
    }
    for (const auto& runs : near) by_tile_.push_back(list_of(runs, kNearMm));
}

// One ray, and the nearest crossing found so far. Its probe starts so far `behind` it.
struct Surface::Query {
    Point at, way;
    std::int32_t medium;
    bool from_afar;
    double behind;
    std::int32_t run = -1, segment = 0;
    double share = 0, distance = kFar;
};

inline void Surface::aim(Probes& probes, Index n, const Query& ray, const List& list) const {
    probes.x[n] = float(ray.at.x - centre_.x - ray.behind * ray.way.x), probes.way_x[n] = float(ray.way.x);
    probes.y[n] = float(ray.at.y - centre_.y - ray.behind * ray.way.y), probes.way_y[n] = float(ray.way.y);
    probes.medium[n] = ray.medium;
    probes.begin[n] = boxes_.data() + list.begin, probes.end[n] = boxes_.data() + list.end;
}

void Surface::search(std::int32_t number, Query& ray) const {
    const Run& run = runs_[number];
    const bool rightward = run.left == ray.medium;
    const auto aside = [&](Point point) { return cross(ray.way, point - ray.at); };
    // A vertex on the ray counts to its right.
    const auto is_past = [&](double side) { return (side > 0) == rightward; };
    std::int32_t k = run.first;
    const std::int32_t end = k + run.count;
    const double across = cross(ray.way, {run.chord_x, run.chord_y});
    const bool once = (rightward ? across : -across) > run.safe;
    if (once) {
        // The vertices pass the ray in order, so the search can start just before the chord does.
        const double guess = -aside({run.x, run.y}) / across * run.count;
        k += guess > 0 ? std::int32_t(std::min(guess, run.count - 1.0)) : 0;
        while (k > run.first && is_past(aside(start_of(segments[k])))) --k;
    }
    for (double a = aside(start_of(segments[k])), b; k < end && !(once && is_past(a)); ++k, a = b) {
        const Segment& s = segments[k];
        b = aside(end_of(s));
        if (is_past(a) || !is_past(b)) continue;
        const double share = a / (a - b);
        const double distance =
            dot(ray.way, Point{s.x0 + share * (s.x1 - s.x0), s.y0 + share * (s.y1 - s.y0)} - ray.at);
        if ((ray.from_afar || distance >= -kSameFaceMm) && distance < ray.distance)
            ray.run = number, ray.segment = k, ray.share = share, ray.distance = distance;
    }
}

// Goes through the runs of a list from these two keys on, and then through all if nothing is near.
void Surface::search_ranked(Query& ray, std::int32_t first, std::int32_t second, const List& list) const {
    const auto look = [&](std::int32_t key) {
        if (key == kNoKey || distance_in(key, number_bits_) > ray.distance + ray.behind) return false;
        search(key & number_bits_, ray);
        return true;
    };
    Probes probe;
    for (const List* asked = &list;; first = probe.first[0], second = probe.second[0]) {
        std::int32_t after = second;
        if (!(look(first) && look(second))) {
            if (ray.distance <= asked->within) return;
            asked = &all_, after = -1;
        }
        aim(probe, 0, ray, *asked);
        loop_table().rays.rank_runs(probe, 1, number_bits_, after);
    }
}

void Surface::next(Heads& rays, Index count, bool from_afar, Probes& probes) const {
    const auto query = [&](Index n) {
        const Point at{rays.x[n], rays.y[n]}, way{rays.way_x[n], rays.way_y[n]};
        return Query{at, way, rays.medium[n], from_afar, from_afar ? dot(at - centre_, way) + reach_ : 0};
    };
    const List* lists[kRays];
    for (Index n = 0; n < count; ++n) {
        if (rays.medium[n] == kAir) {
            lists[n] = from_afar ? &outer_ : &by_run_[rays.run[n]];
        } else {
            lists[n] = tiles_
                           ? &by_tile_[tile_along(rays.y[n] - centre_.y) * tiles_ + tile_along(rays.x[n] - centre_.x)]
                           : &all_;
        }
        aim(probes, n, query(n), *lists[n]);
    }
    const RayLoops& simd = loop_table().rays;
    simd.rank_runs(probes, count, number_bits_, -1);
    if (!runs_.empty()) simd.try_runs(runs_.data(), segments, probes, number_bits_, count, rays);
    for (Index n = 0; n < count; ++n) {
        const std::int32_t first = probes.first[n], second = probes.second[n];
        Query ray = query(n);
        const double distance = rays.distance[n];
        const bool found = first != kNoKey && distance + ray.behind >= 0 && distance <= lists[n]->within;
        rays.run[n] = first & number_bits_;
        if (found && (second == kNoKey || distance + ray.behind < distance_in(second, number_bits_))) continue;
        search_ranked(ray, first, second, *lists[n]);
        rays.run[n] = ray.run, rays.segment[n] = ray.segment, rays.share[n] = ray.share,
        rays.distance[n] = ray.distance;
    }
}

}  // namespace thz

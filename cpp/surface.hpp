// Finding where a ray next crosses a surface of short segments.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

#include "refraction.hpp"

namespace thz {

struct Point {
    double x, y;
};

inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double length(Point a) { return std::sqrt(dot(a, a)); }

struct Crossing {
    Index segment = -1;
    double share = 0, distance = std::numeric_limits<double>::infinity();
};

// Unbroken runs of segments in bounding circles: a ray looks only into those that it passes through.
class Surface {
public:
    Surface(const Segment* segments, Index count) : segments_(segments) {
        const Index most = greater(4, Index(std::sqrt(double(count) / 6)));
        for (Index first = 0, end; first < count; first = end) {
            for (end = first + 1; end < lesser(count, first + most); ++end)
                if (segments[end].x0 != segments[end - 1].x1 || segments[end].y0 != segments[end - 1].y1) break;
            const Point centre{(segments[first].x0 + segments[end - 1].x1) / 2,
                               (segments[first].y0 + segments[end - 1].y1) / 2};
            double radius = length({segments[first].x0 - centre.x, segments[first].y0 - centre.y});
            for (Index k = first; k < end; ++k)
                radius = std::max(radius, length({segments[k].x1 - centre.x, segments[k].y1 - centre.y}));
            const auto lane = starts_.size() % kLanes;
            if (lane == 0) circles_.push_back(Circles{Floats{}, Floats{}, Floats{} - 1});
            circles_.back().x[lane] = float(centre.x);
            circles_.back().y[lane] = float(centre.y);
            circles_.back().radius[lane] = float(radius + 1e-3 + 1e-5 * length(centre));  // room for rounding
            starts_.push_back(first);
        }
        starts_.push_back(count);
    }

    // The nearest crossing beyond `from` that leads out of the material if `inside`, and else into it.
    Crossing next(Point at, Point way, bool inside, double from) const {
        const float x = float(way.x), y = float(way.y), line = float(cross(way, at)), start = float(dot(way, at));
        Crossing best;
        for (std::size_t group = 0; group < circles_.size(); ++group) {
            const Circles& c = circles_[group];
            const Floats aside = x * c.y - y * c.x - line, ahead = x * c.x + y * c.y - start;
            const auto met = (aside <= c.radius) & (-aside <= c.radius) & (ahead + c.radius >= float(from)) &
                             (ahead - c.radius <= float(best.distance));
            std::uint64_t halves[2];
            std::memcpy(halves, &met, sizeof met);
            if ((halves[0] | halves[1]) == 0) continue;
            for (int lanes = (met[0] & 1) | (met[1] & 2) | (met[2] & 4) | (met[3] & 8); lanes; lanes &= lanes - 1)
                search(group * kLanes + std::size_t(__builtin_ctz(unsigned(lanes))), at, way, inside, from, best);
        }
        return best;
    }

    const Segment& operator[](Index k) const { return segments_[k]; }

private:
    static constexpr std::size_t kLanes = 4;
    using Floats = float __attribute__((vector_size(kLanes * sizeof(float))));
    struct Circles {
        Floats x, y, radius;
    };

    void search(std::size_t run, Point at, Point way, bool inside, double from, Crossing& best) const {
        const auto aside = [&](double x, double y) { return cross(way, {x - at.x, y - at.y}); };
        // A vertex on the ray counts to its right.
        double b = aside(segments_[starts_[run]].x0, segments_[starts_[run]].y0);
        for (Index k = starts_[run], end = starts_[run + 1]; k < end; ++k) {
            const Segment& s = segments_[k];
            const double a = b;
            b = aside(s.x1, s.y1);
            if (int(b > 0) - int(a > 0) != (inside ? 1 : -1)) continue;
            const double share = a / (a - b);
            const double distance =
                dot(way, {s.x0 + share * (s.x1 - s.x0) - at.x, s.y0 + share * (s.y1 - s.y0) - at.y});
            if (distance >= from && distance < best.distance) best = {k, share, distance};
        }
    }

    const Segment* segments_;
    std::vector<Index> starts_;
    std::vector<Circles> circles_;
};

}  // namespace thz

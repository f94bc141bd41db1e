// A surface's segments joined into runs that are nearly straight, or else small, each with a box about it.
#pragma once

#include <cmath>
#include <vector>

#include "simd/rays.hpp"

namespace thz {

struct Point {
    double x, y;
};

inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double length(Point a) { return std::sqrt(dot(a, a)); }

inline Point start_of(const Segment& s) { return {s.x0, s.y0}; }
inline Point end_of(const Segment& s) { return {s.x1, s.y1}; }
inline Point chord_of(const Segment& s) { return end_of(s) - start_of(s); }

// As in simd/rays.hpp.
struct Box {
    Point centre, along;
    double half, thick, spread;
};

void find_runs(const Segment* segments, Index count, std::vector<Run>& runs, std::vector<Box>& boxes);

}  // namespace thz

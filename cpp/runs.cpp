#include "runs.hpp"

#include <algorithm>

namespace thz {
namespace {

// A run ends where it has turned by this tangent or strayed so far, unless it is still small, and where the segments'
// length changes by this factor. Longer runs are fewer to rank, but their boxes catch more rays that miss them.
constexpr double kMostTurn = 0.25, kMostStrayMm = 0.5, kSmallMm = 0.7, kUnlike = 3;
constexpr double kRounding = 1e-5;  // of a sine, in single precision

Index end_of_run(const Segment* segments, Index first, Index count) {
    const Point start = start_of(segments[first]), way = chord_of(segments[first]);
    const double usual = length(way);
    double total = usual;
    for (Index end = first + 1; end < count; ++end) {
        const Segment& s = segments[end];
        const double size = length(chord_of(s));
        total += size;
        const Segment& last = segments[end - 1];
        const bool joined = s.x0 == last.x1 && s.y0 == last.y1 && s.left == last.left && s.right == last.right;
        const bool straight = std::abs(cross(way, chord_of(s))) < kMostTurn * dot(way, chord_of(s)) &&
                              std::abs(cross(way, end_of(s) - start)) < kMostStrayMm * usual;
        if (!(joined && size < kUnlike * usual && usual < kUnlike * size && (straight || total < kSmallMm))) return end;
    }
    return count;
}

Box enclose(const Segment* segments, Index first, Index end, Point start, Point chord) {
    const double size = length(chord);
    const Point along = size > 0 ? Point{chord.x / size, chord.y / size} : Point{1, 0};
    Point low{}, high{};
    double spread = 0;
    for (Index k = first; k < end; ++k) {
        const Point to = end_of(segments[k]) - start, way = chord_of(segments[k]);
        low = {std::min(low.x, dot(along, to)), std::min(low.y, cross(along, to))};
        high = {std::max(high.x, dot(along, to)), std::max(high.y, cross(along, to))};
        spread = std::max(spread, dot(along, way) > 0 ? std::abs(cross(along, way)) / length(way) : 1);
    }
    spread += kRounding;
    const Point middle{(low.x + high.x) / 2, (low.y + high.y) / 2};
    const Point centre{start.x + middle.x * along.x - middle.y * along.y,
                       start.y + middle.x * along.y + middle.y * along.x};
    return {centre, along, high.x - middle.x, high.y - middle.y, spread};
}

}  // namespace

void find_runs(const Segment* segments, Index count, std::vector<Run>& runs, std::vector<Box>& boxes) {
    for (Index first = 0, end; first < count; first = end) {
        end = end_of_run(segments, first, count);
        if (segments[first].left == segments[first].right) continue;
        const Point start = start_of(segments[first]), chord = end_of(segments[end - 1]) - start;
        boxes.push_back(enclose(segments, first, end, start, chord));
        runs.push_back({start.x, start.y, chord.x, chord.y, (boxes.back().spread + kRounding) * length(chord),
                        std::int32_t(first), std::int32_t(end - first), segments[first].left, segments[first].right});
    }
}

}  // namespace thz

// Finding where a ray next crosses a surface of short segments.
#pragma once

#include <limits>
#include <vector>

#include "runs.hpp"

namespace thz {

// A ray looks into the boxes of the runs from the nearest on, and seldom needs a second. In material it first tries
// those near its start, and in air those of the loop that it has left. That only saves time: as long as no loops cross,
// the crossing is that of all the segments.
class Surface {
public:
    // The number of `rays` tells how much preparation pays.
    Surface(const Segment* segments, Index count, Index rays);

    // Gives each ray its nearest crossing that leads out of its medium. Rays `from_afar` have left no run, and may
    // cross behind their points. `probes` is room to work in, which must start as zeros.
    void next(Heads& rays, Index count, bool from_afar, Probes& probes) const;

    const Segment* const segments;

private:
    // Some of the boxes, which hold every crossing up to a distance.
    struct List {
        Index begin, end;
        double within;
    };
    struct Query;

    List list_of(const std::vector<Index>& runs, double within);
    void list_loops();
    void list_tiles();
    Index tile_along(double from_centre) const;
    void aim(Probes& probes, Index n, const Query& ray, const List& list) const;
    void search(std::int32_t number, Query& ray) const;
    void search_ranked(Query& ray, std::int32_t first, std::int32_t second, const List& list) const;

    std::vector<Run> runs_;
    std::vector<Box> bounds_;
    Point centre_{};
    double reach_ = 0, tiles_a_mm_ = 0;
    Index tiles_ = 0;  // along each side
    std::int32_t number_bits_ = 0;
    std::vector<Boxes> boxes_;
    List all_{}, outer_{};
    std::vector<List> by_run_, by_tile_;
};

}  // namespace thz

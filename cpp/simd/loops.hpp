// The inner loops, as a table of functions for each instruction set, and the views that they work on.
#pragma once

#include "gauge.hpp"
#include "index.hpp"
#include "mueller.hpp"
#include "rays.hpp"
#include "slices.hpp"

namespace thz {

constexpr int kTurns = 8;      // the symmetries of the square
constexpr int kBandRows = 16;  // image rows that are worked on together

// Rays in the first octant, in pixel units. A fan is the rays of one angle. Ray r enters row i at column
// start[r] + i * slope, with 0 <= slope <= 1 and start >= 0, in image number turn[r] of the eight.
struct Rays {
    Index pixels, columns;  // `columns` includes zeros on the right, so that no ray needs clipping in a band
    const Index* first_ray;
    const double *slope, *rows_per_column, *start;
    const std::int32_t* turn;
};

// Filtered views, cells[fan][bin] = 8 values and their 8 steps to the next bin. The pixel in row i and
// column j falls on bin origin + j * per_column + i * per_row.
template <class T>
struct Views {
    Index fans, bins;
    const double *origin, *per_column, *per_row;
    const T* cells;
};

constexpr int kFilterLanes = 4 * kTurns;  // views that are filtered together
constexpr int kFilterBlock = 8;           // bins come in multiples of this

// A matrix in blocks of 16 rows. Block b is zero outside columns first[b] to first[b] + its length, and
// holds 16 weights for each of those, from column number begin[b] to begin[b + 1] of `weights`.
constexpr int kBlockRows = 16;
template <class T>
struct Banded {
    Index rows, columns;
    const Index *first, *begin;
    const T* weights;
};

// The air pulse as a cubic spline with kPhases knots a sample, and the beam's weights. table[phase][k] is
// the coefficient of knot k * kPhases + phase, with enough zeros on both sides for any shift.
constexpr int kPhases = 4;
constexpr int kTimeBlock = 64;
template <class T>
struct Wave {
    Index offsets, rays, samples;
    const T *table, *weights;  // weights[offset][ray]
    const Index *first, *end;  // the rays that each offset sees
};

// One ray's trace, a * pulse(t - shift) + b * d/dshift of that, as four shifted rows of the table.
template <class T>
struct Taps {
    Index at[4];
    T factor[4];
};

// What a trace is compared with. All positions are in samples.
template <class T>
struct Pulse {
    Index samples;
    T polarity;
    const T* shape;       // the windowed air pulse, with zero sum
    Index length, lead;   // of `shape`, and where its peak is
    Index reach;          // the farthest that the main lobe extends from its peak
    Index quiet, quiets;  // the start and length of a stretch that holds only noise
    T clip_floor;         // a flat top lower than this is rounding, not clipping
};

enum Feature { kLobe, kEnergy, kPeak, kPeakAt, kGain, kMatchAt, kNearEnergy, kNoise, kFault, kFeatures };
enum Fault { kSound, kNotFinite, kDead, kClipped };

template <class T>
struct Loops {
    Index strip_rows;
    void (*project_turns)(const Rays&, Index fan_begin, Index fan_end, const T* packed, T* values);
    void (*spread_turns)(const Rays&, Index fans, Index row, const T* values, T* packed);
    void (*project_strips)(const Rays&, Index fan_begin, Index fan_end, const T* packed, T* values);
    void (*spread_strips)(const Rays&, Index fans, Index row, const T* values, T* packed);
    void (*filter_views)(const T* views, Index offsets, const T* kernel, Index bins, T* cells);
    void (*smear_views)(const Views<T>&, Index row, Index rows, Index columns, T* packed);
    void (*multiply)(const Banded<T>&, const T* in, Index count, T* out);
    void (*absorb)(T* values, T* slopes, Index count);
    void (*emit)(const Wave<T>&, const Taps<T>*, T* work, T* traces);
    void (*collect)(const Wave<T>&, const Taps<T>*, T* work, const T* traces, T* rays);
    void (*measure)(const Pulse<T>&, const T* trace, double* features);
    FourierLoops<T> fourier;
};

struct LoopTable : Loops<float>, Loops<double> {
    RayLoops rays;
    GaugeLoops gauge;
    void (*couple)(const Couplings&, const Folding&, float* out);
};

}  // namespace thz

// The entries of the wave equations between samples, with one own sample in each lane.
#pragma once

#include "mueller.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

constexpr int kEntries = 2 * kRadials;  // real numbers in a row of the table, and between two samples
constexpr int kOwn = kWidth<float> < kEntries ? kWidth<float> : kEntries;
using Own = Vec<float, kOwn>;
using Exact = Vec<double, kOwn>;

struct OwnSamples {
    Exact x, y;
    Own normal_x, normal_y, weight, pair;
};

THZ_INLINE Own own_root(Own x) {
#if defined(__AVX2__)
    return _mm256_sqrt_ps(x);
#else
    return Own{__builtin_sqrtf(x[0]), __builtin_sqrtf(x[1]), __builtin_sqrtf(x[2]), __builtin_sqrtf(x[3])};
#endif
}

// The cubic through four rows of the table, at `steps` plus a little `more`. `radial` gets a vector for each column.
THZ_INLINE void look_up(const Couplings& couplings, Own steps, Own more, Own pair, Own* radial) {
    using Whole = Vec<std::int32_t, kOwn>;
    steps = vmin(vmax(steps, splat<Own>(2.f)), splat<Own>(float(couplings.rows - 2)));
    const Whole below = __builtin_convertvector(steps, Whole);
    const Whole first = (below - 2 + __builtin_convertvector(pair, Whole) * std::int32_t(couplings.rows)) * kEntries;
    const Own t = steps - __builtin_convertvector(below, Own) + more;
    const Own inner = t * (t - 1) * (1.f / 6), outer = 3 * inner - 1;
    std::int32_t at[kOwn];
    float weights[4][kOwn];
    store(at, first);
    store(weights[0], inner * (2 - t));
    store(weights[1], outer * (t - 1));
    store(weights[2], outer * -t);
    store(weights[3], inner * (t + 1));
    // From memory a weight is broadcast as it is loaded. Left to itself, the compiler shuffles registers.
    asm("" : "+m"(at), "+m"(weights));
    THZ_UNROLL
    for (int column = 0; column < kEntries; column += kOwn) {
        THZ_UNROLL
        for (int lane = 0; lane < kOwn; ++lane) {
            const float* row = couplings.table + at[lane] + column;
            Own value = load<Own>(row) * weights[0][lane];
            THZ_UNROLL
            for (int k = 1; k < 4; ++k) value += load<Own>(row + k * kEntries) * weights[k][lane];
            radial[column + lane] = value;
        }
        transpose<float, kOwn>(radial + column);
    }
}

template <bool OwnAreSources>
THZ_INLINE void add_entries(const Couplings& couplings, const OwnSamples& own, const Sample& other, float sign,
                            Own* sums) {
    const Exact exact_x = own.x - other.x, exact_y = own.y - other.y;
    const Own x = __builtin_convertvector(exact_x, Own), y = __builtin_convertvector(exact_y, Own);
    const Own r = own_root(x * x + y * y), inverse = 1 / vmax(r, splat<Own>(1.f));
    // A long way's rounding would be noise in the phase, which no skeleton can leave out. Newton's step mends it.
    const Exact root = __builtin_convertvector(r, Exact), left = exact_x * exact_x + exact_y * exact_y - root * root;
    Own radial[kEntries];
    look_up(couplings, r, __builtin_convertvector(left, Own) * (inverse / 2),
            OwnAreSources ? own.pair : splat<Own>(float(other.pair)), radial);
    const float normal_x = float(other.normal_x), normal_y = float(other.normal_y);
    const Own weight = r > 0 ? splat<Own>(sign * float(other.weight)) : Own{};
    const Own at_own = (x * own.normal_x + y * own.normal_y) * inverse;
    const Own at_other = (x * normal_x + y * normal_y) * inverse, both = at_own * at_other;
    const Own bend = (own.normal_x * normal_x + own.normal_y * normal_y - 2 * both) * (inverse * couplings.per_length);
    THZ_UNROLL
    for (int part = 0; part < 2; ++part) {  // real and imaginary
        const Own* kernel = radial + part;
        sums[part] -= (kernel[2 * kSecond] * both + kernel[2 * kDouble] * bend) * weight;
        sums[2 + part] += kernel[2 * (OwnAreSources ? kAdjoint : kDouble)] * (at_other * weight);
        sums[4 + part] -= kernel[2 * (OwnAreSources ? kDouble : kAdjoint)] * (at_own * weight);
        sums[6 + part] -= kernel[2 * kSingle] * weight;
    }
}

template <bool OwnAreSources>
void couple_as(const Couplings couplings, const Folding folding, float* out) {
    constexpr int kHalf = kEntries / 2;
    for (Index first = 0; first < folding.owns; first += kOwn) {
        const int lanes = int(folding.owns - first < kOwn ? folding.owns - first : kOwn);
        OwnSamples own{};
        for (int lane = 0; lane < lanes; ++lane) {
            const Sample& each = couplings.samples[folding.own[first + lane]];
            own.x[lane] = each.x, own.y[lane] = each.y, own.weight[lane] = float(each.weight);
            own.normal_x[lane] = float(each.normal_x), own.normal_y[lane] = float(each.normal_y);
            own.pair[lane] = float(each.pair);
        }
        for (Index bucket = 0; bucket < folding.buckets; ++bucket) {
            Own sums[kEntries] = {};
            for (Index k = bucket * folding.depth; k < (bucket + 1) * folding.depth; ++k)
                add_entries<OwnAreSources>(couplings, own, couplings.samples[folding.others[k]], folding.signs[k],
                                           sums);
            THZ_UNROLL
            for (int k = 0; k < kEntries; ++k) sums[k] *= own.weight;
            THZ_UNROLL
            for (int k = 0; k < kEntries; k += kOwn) transpose<float, kOwn>(sums + k);
            const float* turned = reinterpret_cast<const float*>(sums);
            for (int half = 0; half < 2; ++half) {
                float* to = out + ((2 * bucket + half) * folding.owns + first) * kHalf;
                const float* from = turned + half * (kOwn == kHalf ? kHalf * kHalf : kHalf);
                for (int lane = 0; lane < lanes; ++lane)
                    store(to + lane * kHalf, load<Vec<float, kHalf>>(from + lane * kOwn));
            }
        }
    }
}

void couple(const Couplings& couplings, const Folding& folding, float* out) {
    (folding.own_are_sources ? couple_as<true> : couple_as<false>)(couplings, folding, out);
}

}  // namespace
}  // namespace thz

// The entries of the wave equations between samples, with one own sample in each lane.
#pragma once

#include "mueller.hpp"
#include "shuffles.hpp"

namespace thz {
namespace {

constexpr int kEntries = 2 * kRadials;  // real numbers in a row of the table, and between two samples
constexpr int kOwn = kWidth<float> < kEntries ? kWidth<float> : kEntries;
constexpr Index kPairings = 32;  // that are found before any is used, so that no load waits for a square root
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

// How the own samples lie to another: four rows of the table with their cubic's weights, and the kernels' factors.
struct Pairing {
    std::int32_t row[kOwn];
    float cubic[4][kOwn];
    Own weight, at_own, at_other, both, bend;

    // At `steps` plus a little `more`.
    THZ_INLINE void aim(const Couplings& couplings, Own steps, Own more, Own pair) {
        using Whole = Vec<std::int32_t, kOwn>;
        steps = vmin(vmax(steps, splat<Own>(2.f)), splat<Own>(float(couplings.rows - 2)));
        const Whole below = __builtin_convertvector(steps, Whole);
        store(row, (below - 2 + __builtin_convertvector(pair, Whole) * std::int32_t(couplings.rows)) * kEntries);
        const Own t = steps - __builtin_convertvector(below, Own) + more;
        const Own inner = t * (t - 1) * (1.f / 6), outer = 3 * inner - 1;
        store(cubic[0], inner * (2 - t)), store(cubic[1], outer * (t - 1));
        store(cubic[2], outer * -t), store(cubic[3], inner * (t + 1));
    }

    THZ_INLINE void find(const Couplings& couplings, const OwnSamples& own, const Sample& other, float sign, Own pair) {
        const Exact exact_x = own.x - other.x, exact_y = own.y - other.y;
        const Own x = __builtin_convertvector(exact_x, Own), y = __builtin_convertvector(exact_y, Own);
        const Own r = own_root(x * x + y * y), inverse = 1 / vmax(r, splat<Own>(1.f));
        // A long way's rounding would be noise in the phase, which no skeleton can leave out. Newton's step mends it.
        const Exact root = __builtin_convertvector(r, Exact);
        const Own left = __builtin_convertvector(exact_x * exact_x + exact_y * exact_y - root * root, Own);
        aim(couplings, r, left * (inverse / 2), pair);
        const float normal_x = float(other.normal_x), normal_y = float(other.normal_y);
        const Own own_cosine = (x * own.normal_x + y * own.normal_y) * inverse;
        const Own other_cosine = (x * normal_x + y * normal_y) * inverse;
        const Own facing = own.normal_x * normal_x + own.normal_y * normal_y;
        weight = r > 0 ? splat<Own>(sign * float(other.weight)) : Own{};
        at_own = own_cosine * weight, at_other = other_cosine * weight, both = at_own * other_cosine;
        bend = (facing * weight - 2 * both) * (inverse * couplings.per_length);
    }

    // `radial` gets a vector for each column of the table.
    THZ_INLINE void look_up(const float* table, Own* radial) const {
        THZ_UNROLL
        for (int column = 0; column < kEntries; column += kOwn) {
            THZ_UNROLL
            for (int lane = 0; lane < kOwn; ++lane) {
                const float* rows = table + row[lane] + column;
                Own value = load<Own>(rows) * cubic[0][lane];
                THZ_UNROLL
                for (int k = 1; k < 4; ++k) value += load<Own>(rows + k * kEntries) * cubic[k][lane];
                radial[column + lane] = value;
            }
            transpose<float, kOwn>(radial + column);
        }
    }

    template <bool OwnAreSources>
    THZ_INLINE void add_to(Own* sums, const float* table) const {
        Own radial[kEntries];
        look_up(table, radial);
        THZ_UNROLL
        for (int part = 0; part < 2; ++part) {  // real and imaginary
            const Own* kernel = radial + part;
            sums[part] -= kernel[2 * kSecond] * both + kernel[2 * kDouble] * bend;
            sums[2 + part] += kernel[2 * (OwnAreSources ? kAdjoint : kDouble)] * at_other;
            sums[4 + part] -= kernel[2 * (OwnAreSources ? kDouble : kAdjoint)] * at_own;
            sums[6 + part] -= kernel[2 * kSingle] * weight;
        }
    }
};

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
        Pairing pairings[kPairings];
        for (Index bucket = 0, next = 0; bucket < folding.buckets; ++bucket) {
            Own sums[kEntries] = {};
            for (const Index end = next + folding.depth; next < end; ++next) {
                if (next % kPairings == 0) {
                    for (Index k = next; k < lesser(next + kPairings, folding.buckets * folding.depth); ++k) {
                        const Sample& other = couplings.samples[folding.others[k]];
                        const Own pair = OwnAreSources ? own.pair : splat<Own>(float(other.pair));
                        pairings[k - next].find(couplings, own, other, folding.signs[k], pair);
                    }
                }
                pairings[next % kPairings].add_to<OwnAreSources>(sums, couplings.table);
            }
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

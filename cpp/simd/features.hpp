// Everything that is taken from one trace. It is read from memory once; the rest works in the cache.
#pragma once

#include "loops.hpp"
#include "vec.hpp"

namespace thz {
namespace {

struct Moments {
    double sum = 0, squares = 0;
    // The sum of squares about `level`, for n samples.
    double about(double level, Index n) const { return squares - 2 * level * sum + double(n) * level * level; }
};

// Sums are taken about `pivot`, so that a large offset costs no precision.
template <class T, class Also>
THZ_INLINE Moments moments(const T* x, Index n, T pivot, const Also& also) {
    constexpr int W = kWidth<T>;
    Vec<T> first{}, second{};
    Index i = 0;
    for (; i + W <= n; i += W) {
        also(load<Vec<T>>(x + i));
        const Vec<T> d = load<Vec<T>>(x + i) - pivot;
        first += d;
        second += d * d;
    }
    T total = sum<T>(first), squares = sum<T>(second);
    for (; i < n; ++i) {
        total += x[i] - pivot;
        squares += (x[i] - pivot) * (x[i] - pivot);
    }
    return {total, squares};
}

// The first sample at which `sign * x` is greatest.
template <class T>
class Summit {
public:
    explicit Summit(T sign) : sign_(sign) {}

    THZ_INLINE void see(Vec<T> x) {
        x *= sign_;
        at_ = x > best_ ? here_ : at_;
        best_ = vmax(x, best_);
        here_ += T(kWidth<T>);
    }

    THZ_INLINE Index find(const T* x, Index n) const {
        T best = best_[0];
        for (int l = 1; l < kWidth<T>; ++l) best = vmax(best, T(best_[l]));
        const Vec<T> ties = best_ == best ? at_ : splat<Vec<T>>(T(n));
        T at = ties[0];
        for (int l = 1; l < kWidth<T>; ++l) at = vmin(at, T(ties[l]));
        for (Index i = n - n % kWidth<T>; i < n; ++i) {
            at = sign_ * x[i] > best ? T(i) : at;
            best = vmax(best, sign_ * x[i]);
        }
        return Index(at);
    }

private:
    T sign_;
    Vec<T> best_ = splat<Vec<T>>(T(-__builtin_inf())), at_{}, here_ = iota<T>();
};

// The top of the parabola through three values: its place, in samples from the middle one, and height.
// With under ten samples a period, that height would waver with the place, so a cosine is taken.
constexpr double kCoarseBend = 0.4, kSharpestBend = 3.0;  // over the middle value; a sharper peak is noise
struct Vertex {
    double shift = 0, height;
    Vertex(double before, double middle, double after) : height(middle) {
        const double bend = 2 * middle - before - after;
        if (bend <= 0 || before > middle || after > middle) return;
        if (bend > kCoarseBend * middle && bend < kSharpestBend * middle) {
            const double step = __builtin_acos((before + after) / (2 * middle));
            const double slope = (after - before) / (2 * __builtin_sin(step));
            shift = __builtin_atan(slope / middle) / step;
            height = __builtin_sqrt(middle * middle + slope * slope);
            return;
        }
        shift = (after - before) / (2 * bend);
        height += (after - before) * shift / 4;
    }
};

template <class T>
void measure(const Pulse<T>& pulse, const T* x, double* out) {
    const Index n = pulse.samples;
    const T pivot = x[0];
    for (int i = 0; i < kFeatures; ++i) out[i] = __builtin_nan("");

    Summit<T> main(pulse.polarity), opposite(-pulse.polarity);
    const T* ahead = x;
    const Moments all = moments(x, n, pivot, [&](Vec<T> v) {
        __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(ahead) + 4096));
        ahead += kWidth<T>;
        main.see(v);
        opposite.see(v);
    });
    out[kFault] = kNotFinite;
    if (!__builtin_isfinite(all.squares)) return;
    const Index peak = main.find(x, n), trough = opposite.find(x, n);
    out[kFault] = kDead;
    if (x[peak] == x[trough]) return;

    // The baseline is the mean away from the main pulse.
    const auto nothing = [](Vec<T>) {};
    const Index from = greater(0, peak - pulse.lead), near_count = lesser(n, peak - pulse.lead + pulse.length) - from;
    const Moments near = moments(x + from, near_count, pivot, nothing);
    const double level = (all.sum - near.sum) / double(n - near_count), baseline = pivot + level;

    const auto clipped = [&](Index i) {
        return i + 2 < n && x[i + 1] == x[i] && x[i + 2] == x[i] && __builtin_fabs(x[i] - baseline) > pulse.clip_floor;
    };
    out[kFault] = kClipped;
    if (clipped(peak) || clipped(trough)) return;
    out[kFault] = kSound;

    const Moments quiet = moments(x + pulse.quiet, pulse.quiets, pivot, nothing);
    out[kNoise] = quiet.about(quiet.sum / double(pulse.quiets), pulse.quiets) / double(pulse.quiets - 1);
    out[kEnergy] = all.about(level, n);
    out[kNearEnergy] = near.about(level, near_count);

    const auto field = [&](Index i) { return i < 0 || i >= n ? 0 : pulse.polarity * (x[i] - baseline); };
    const Vertex top(field(peak - 1), field(peak), field(peak + 1));
    out[kPeak] = top.height;
    out[kPeakAt] = double(peak) + top.shift;

    // Trapezoids, out to the zero crossing on each side.
    double lobe = 0;
    for (Index way = -1; way <= 1; way += 2) {
        double last = field(peak);
        for (Index k = 1; k <= pulse.reach && last > 0; ++k) {
            const double next = field(peak + way * k);
            lobe += next > 0 ? last + next : last * last / (last - next);
            last = next;
        }
    }
    out[kLobe] = lobe / 2;

    // Climb the correlation with the air pulse, from the main peak to the nearest maximum.
    const auto correlation = [&](Index at) -> double {
        const Index begin = at - pulse.lead;
        if (begin >= 0 && begin + pulse.length <= n) return dot(x + begin, pulse.shape, pulse.length);
        double total = 0;
        for (Index k = 0; k < pulse.length; ++k) total += pulse.polarity * field(begin + k) * pulse.shape[k];
        return total;
    };
    Index at = peak;
    double before = correlation(at - 1), middle = correlation(at), after = correlation(at + 1);
    for (; after > middle && at < peak + pulse.reach; after = correlation(++at + 1)) {
        before = middle;
        middle = after;
    }
    for (; before > middle && at > peak - pulse.reach; before = correlation(--at - 1)) {
        after = middle;
        middle = before;
    }
    const Vertex match(before, middle, after);
    out[kGain] = match.height;
    out[kMatchAt] = double(at) + match.shift;
}

}  // namespace
}  // namespace thz

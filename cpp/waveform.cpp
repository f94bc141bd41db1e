#include "waveform.hpp"

#include <cmath>

#include "isa.hpp"
#include "parallel.hpp"

namespace thz {

Synthesizer::Synthesizer(const double* weights, Index offset_count, Index ray_count, const double* knots,
                         Index sample_count, Index margin)
    : offsets(offset_count),
      rays(ray_count),
      samples(sample_count),
      reach_(samples + margin + 2),  // a pulse shifted this far has left the window
      origin_(reach_ + 1),
      length_(origin_ + reach_ + samples + kTimeBlock + 1),
      of_offset_{std::vector<Index>(offsets, rays), std::vector<Index>(offsets, 0)},
      of_ray_{std::vector<Index>(rays, offsets), std::vector<Index>(rays, 0)} {
    std::vector<double> table(kPhases * length_);
    for (Index k = 0; k < kPhases * (samples + 2 * margin); ++k)
        table[k % kPhases * length_ + origin_ - margin + k / kPhases] = knots[k];
    table_ = {{table.begin(), table.end()}, table};
    weights_ = {{weights, weights + offsets * rays}, {weights, weights + offsets * rays}};
    for (Index m = 0; m < offsets; ++m) {
        for (Index k = 0; k < rays; ++k) {
            if (weights[m * rays + k] == 0) continue;
            of_offset_.first[m] = lesser(of_offset_.first[m], k), of_offset_.end[m] = k + 1;
            of_ray_.first[k] = lesser(of_ray_.first[k], m), of_ray_.end[k] = m + 1;
        }
    }
}

template <class T, class Task>
void Synthesizer::for_angles(const RayFields<T>& fields, const Spans& spans, int threads, const Task& task) const {
    const Wave<T> wave{offsets,
                       rays,
                       samples,
                       std::get<std::vector<T>>(table_).data(),
                       std::get<std::vector<T>>(weights_).data(),
                       spans.first.data(),
                       spans.end.data()};
    const Index groups = lesser(fields.angles, 8 * default_threads());
    const Index work_bytes = greater(rays, offsets) * kTimeBlock * Index(sizeof(T));
    const Index group_bytes = round_up(work_bytes + rays * Index(sizeof(Taps<T>)), 64);
    const Scratch::Lease lease(scratch_, groups * group_bytes);
    parallel_for(groups, threads, [&](Index group) {
        char* memory = lease.data<char>() + group * group_bytes;
        auto* taps = reinterpret_cast<Taps<T>*>(memory + work_bytes);
        for (Index angle = group * fields.angles / groups; angle < (group + 1) * fields.angles / groups; ++angle) {
            for (Index ray = 0, i = angle * rays; ray < rays; ++ray, ++i) {
                const double shift = fields.shift[i], reach = double(reach_);
                const double place = (double(origin_) - (std::fabs(shift) < reach ? shift : reach)) * kPhases;
                const auto knot = Index(place);
                const double u = place - double(knot), v = 1 - u;
                const double spline[] = {v * v * v, 4 - 3 * u * u * (1 + v), 4 - 3 * v * v * (1 + u), u * u * u};
                const double slope[] = {-v * v, u * (3 * u - 4), v * (4 - 3 * v), u * u};
                const double a = fields.a[i] / 6.0, b = fields.b[i] * (-kPhases / 2.0);
                for (Index q = 0, k = knot - 1; q < 4; ++q, ++k) {
                    taps[ray].at[q] = k % kPhases * length_ + k / kPhases;
                    taps[ray].factor[q] = T(a * spline[q] + b * slope[q]);
                }
            }
            task(wave, taps, reinterpret_cast<T*>(memory), angle);
        }
    });
}

template <class T>
void Synthesizer::emit(const RayFields<T>& fields, T* traces, int threads) const {
    for_angles(fields, of_offset_, threads, [&](const Wave<T>& wave, const Taps<T>* taps, T* work, Index angle) {
        loops<T>().emit(wave, taps, work, traces + angle * offsets * samples);
    });
}

template <class T>
void Synthesizer::collect(const RayFields<T>& fields, const T* traces, T* out, int threads) const {
    for_angles(fields, of_ray_, threads, [&](const Wave<T>& wave, const Taps<T>* taps, T* work, Index angle) {
        loops<T>().collect(wave, taps, work, traces + angle * offsets * samples, out + angle * rays);
    });
}

template void Synthesizer::emit(const RayFields<float>&, float*, int) const;
template void Synthesizer::emit(const RayFields<double>&, double*, int) const;
template void Synthesizer::collect(const RayFields<float>&, const float*, float*, int) const;
template void Synthesizer::collect(const RayFields<double>&, const double*, double*, int) const;

}  // namespace thz

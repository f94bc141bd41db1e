// Reduces traces[count][samples] to features[count][kFeatures].
#pragma once

#include "isa.hpp"
#include "parallel.hpp"

namespace thz {

template <class T>
void measure_traces(const Pulse<T>& pulse, const T* traces, Index count, double* features, int threads) {
    // One projection is a single task: waking a second thread for it costs more than it saves.
    const Index together = ceil_div(200'000, pulse.samples);
    const auto measure = loops<T>().measure;
    parallel_for(ceil_div(count, together), threads, [&](Index task) {
        for (Index i = task * together; i < lesser(count, (task + 1) * together); ++i)
            measure(pulse, traces + i * pulse.samples, features + i * kFeatures);
    });
}

}  // namespace thz

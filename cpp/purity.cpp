#include "purity.hpp"

#include <algorithm>
#include <vector>

#include "parallel.hpp"

namespace thz {

void find_purities(const float* cuts, Index views, Index offsets, const float* tails, Index links, Index widths,
                   double* purities, int threads) {
    constexpr Index kTasks = 8;
    const Index room = (2 + widths) * offsets;
    std::vector<float> rooms(std::size_t(kTasks * room));
    parallel_for(kTasks, threads, [&](Index task) {
        float *joined = rooms.data() + task * room, *broken = joined + offsets, *lost = broken + offsets;
        for (Index view = task * views / kTasks; view < (task + 1) * views / kTasks; ++view) {
            std::fill_n(lost, widths * offsets, 0.0f);
            for (const Index left : {0, 1}) {
                std::fill_n(joined, offsets, 1.0f);
                for (Index k = 0; k < links; ++k) {
                    // Light beyond the first broken link on each side is lost.
                    const Index beam = left ? k + 1 : 0, count = offsets - 1 - k;
                    const float* cut = cuts + view * (offsets - 1) + (left ? 0 : k);
                    for (Index m = 0; m < count; ++m) joined[beam + m] -= broken[m] = joined[beam + m] * cut[m];
                    for (Index width = 0; width < widths; ++width) {
                        const float* tail = tails + ((left * links + k) * widths + width) * offsets + beam;
                        for (Index m = 0; m < count; ++m) lost[width * offsets + beam + m] += broken[m] * tail[m];
                    }
                }
            }
            for (Index width = 0; width < widths; ++width)
                for (Index m = 0; m < offsets; ++m)
                    purities[(width * views + view) * offsets + m] = 1 - double(lost[width * offsets + m]);
        }
    });
}

}  // namespace thz

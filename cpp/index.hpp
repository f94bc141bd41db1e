#pragma once

#include <cstddef>
#include <cstdint>

namespace thz {

using Index = std::ptrdiff_t;

static constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
static constexpr Index round_up(Index a, Index b) { return ceil_div(a, b) * b; }
static constexpr Index lesser(Index a, Index b) { return a < b ? a : b; }
static constexpr Index greater(Index a, Index b) { return a > b ? a : b; }

}  // namespace thz

// The choice of instruction set.
#pragma once

#include <string>
#include <vector>

#include "simd/loops.hpp"

namespace thz {

// Those that this build and this processor both have, the best last.
std::vector<std::string> instruction_sets();
std::string instruction_set();
void use_instruction_set(const std::string& name);

const LoopTable& loop_table();

template <class T>
const Loops<T>& loops() {
    return loop_table();
}

}  // namespace thz

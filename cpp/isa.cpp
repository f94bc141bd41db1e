#include "isa.hpp"

#include <atomic>
#include <stdexcept>

namespace thz {

namespace baseline {
extern const LoopTable table;
}
namespace avx2 {
extern const LoopTable table;
}
namespace avx512 {
extern const LoopTable table;
}

namespace {

struct Choice {
    const char* name;
    const LoopTable* table;
};

const std::vector<Choice> choices = [] {
    std::vector<Choice> found{{"baseline", &baseline::table}};
#ifdef THZ_X86
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return found;
    found.push_back({"avx2", &avx2::table});
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        found.push_back({"avx512", &avx512::table});
#endif
    return found;
}();

std::atomic<const Choice*> chosen{&choices.back()};

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const Choice& choice : choices) names.emplace_back(choice.name);
    return names;
}

std::string instruction_set() { return chosen.load()->name; }

void use_instruction_set(const std::string& name) {
    for (const Choice& choice : choices) {
        if (name != choice.name) continue;
        chosen = &choice;
        return;
    }
    throw std::invalid_argument("this processor or build has no instruction set '" + name + "'");
}

const LoopTable& loop_table() { return *chosen.load()->table; }

}  // namespace thz

// Parallel loops that stay quick on a busy computer and survive fork().
#pragma once

#include "index.hpp"

namespace thz {

// Threads that a call uses by default: OpenMP's choice, or 1 in a serial build.
int default_threads();
// Lowers that number, for a limit that OpenMP does not know of.
void limit_default_threads(int most);

void run_tasks(Index count, int threads, void (*task)(const void*, Index), const void* context);

// Calls task(0) ... task(count - 1) in any order, on up to `threads` threads (0: the default).
// A task must not throw. It should take a few microseconds or more.
template <class Task>
void parallel_for(Index count, int threads, const Task& task) {
    run_tasks(count, threads, [](const void* context, Index i) { (*static_cast<const Task*>(context))(i); }, &task);
}

}  // namespace thz

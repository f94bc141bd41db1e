// A plain OpenMP loop ends in a barrier: when another process holds one core, every call waits a
// scheduler time slice for a thread that has done nothing. Here an OpenMP team stands by in one long
// parallel region, hosted by a thread of its own. The caller starts on the tasks at once, team members
// join when they get a core, and the caller waits only for tasks that were really begun.
#include "parallel.hpp"

#ifdef _OPENMP
#include <omp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#ifndef _WIN32
#include <pthread.h>
#endif
#endif

namespace thz {

#ifdef _OPENMP
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;

// Long enough to bridge the Python code between two kernels of one solver step.
constexpr microseconds kWorkerSpin{100};
constexpr microseconds kCallerSpin{50};

template <class Condition>
bool spin_until(microseconds limit, const Condition& holds) {
    const auto deadline = Clock::now() + limit;
    while (!holds()) {
        if (Clock::now() > deadline) return false;
#if defined(__x86_64__)
        __builtin_ia32_pause();
#endif
    }
    return true;
}

class Team {
public:
    // False if the team is serving another caller, who then has the cores anyway.
    bool try_run(Index count, int threads, void (*task)(const void*, Index), const void* context) {
        const std::unique_lock<std::mutex> turn(turn_, std::try_to_lock);
        if (!turn || !start()) return false;
        task_ = task;
        context_ = context;
        count_ = count;
        unfinished_ = count;
        seats_ = threads - 1;
        unclaimed_ = count;
        ++job_;
        if (sleepers_ > 0) wake(work_posted_);
        drain();
        const auto finished = [&] { return unfinished_ == 0; };
        if (!spin_until(kCallerSpin, finished)) {
            // Sleeping frees this core for a member that lost its own in the middle of a task.
            std::unique_lock<std::mutex> lock(sleep_);
            work_done_.wait(lock, finished);
        }
        return true;
    }

private:
    bool start() {
        if (started_) return true;
        const int members = std::max({omp_get_num_procs(), default_threads(), 2}) - 1;
        try {
            std::thread([this, members] {
#pragma omp parallel num_threads(members)
                serve();
            }).detach();
        } catch (const std::system_error&) {
            return false;
        }
        return started_ = true;
    }

    void serve() {
        unsigned seen = 0;
        bool seated = false;
        for (;;) {
            const auto posted = [&] { return job_ != seen; };
            if (!seated || !spin_until(kWorkerSpin, posted)) {
                std::unique_lock<std::mutex> lock(sleep_);
                ++sleepers_;
                work_posted_.wait(lock, posted);
                --sleepers_;
            }
            seen = job_;
            seated = seats_-- > 0;
            if (seated && drain()) wake(work_done_);
        }
    }

    // A claimed task keeps its job open, so the job's fields are read only after a claim.
    // True if this thread finished the job's last task.
    bool drain() {
        bool last = false;
        for (Index left = unclaimed_; left > 0;) {
            if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
            task_(context_, count_ - left);
            last = --unfinished_ == 0;
            if (last) break;
            left = unclaimed_;
        }
        return last;
    }

    void wake(std::condition_variable& waiting) {
        { const std::lock_guard<std::mutex> lock(sleep_); }
        waiting.notify_all();
    }

    std::mutex turn_, sleep_;
    std::condition_variable work_posted_, work_done_;
    bool started_ = false;
    void (*task_)(const void*, Index) = nullptr;
    const void* context_ = nullptr;
    Index count_ = 0;
    std::atomic<Index> unclaimed_{0}, unfinished_{0};
    std::atomic<unsigned> job_{0};
    std::atomic<int> seats_{0}, sleepers_{0};
};

// Never destroyed: its members outlive main(). A forked child has none of them and starts afresh.
Team* team = [] {
#ifndef _WIN32
    pthread_atfork(nullptr, nullptr, [] { team = new Team; });
#endif
    return new Team;
}();

}  // namespace

int default_threads() { return omp_get_max_threads(); }
bool has_openmp() { return true; }
#else
int default_threads() { return 1; }
bool has_openmp() { return false; }
#endif

void run_tasks(Index count, [[maybe_unused]] int threads, void (*task)(const void*, Index), const void* context) {
#ifdef _OPENMP
    if (threads == 0) threads = default_threads();
    if (threads > 1 && count > 1 && team->try_run(count, threads, task, context)) return;
#endif
    for (Index i = 0; i < count; ++i) task(context, i);
}

}  // namespace thz

// A plain OpenMP loop ends in a barrier: when another process holds one core, every call waits a
// scheduler time slice for a thread that has done nothing. Here an OpenMP team stands by in one long
// parallel region, hosted by a thread of its own. The caller starts on the tasks at once, team members
// join when they get a core, and the caller waits only for tasks that were really begun. If that goes
// badly, the team rests for a while and callers work alone.
#include "parallel.hpp"

#ifdef _OPENMP
#include <omp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <limits>
#include <mutex>
#include <system_error>
#include <thread>
#ifndef _WIN32
#include <pthread.h>
#include <sched.h>
#include <unistd.h>
#endif
#endif

namespace thz {

#ifdef _OPENMP
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;
using std::chrono::milliseconds;

// Long enough to bridge the Python code between two kernels of one solver step.
constexpr microseconds kWorkerSpin{500};
constexpr microseconds kCallerSpin{300};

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

enum class Load { kUnknown, kCoreFree, kAllBusy };

// What the system says of its processors. A free one is of no use if this process may not run on it.
Load system_load() {
#ifdef __linux__
    static const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    long running = 0;
    if (std::FILE* load = std::fopen("/proc/loadavg", "re")) {
        if (std::fscanf(load, "%*s %*s %*s %ld", &running) != 1) running = 0;
        std::fclose(load);
    }
    if (cores > 1 && running >= cores) return Load::kAllBusy;
    if (running > 0 && cores == omp_get_num_procs()) return Load::kCoreFree;
#endif
    return Load::kUnknown;
}

int current_core() {
#ifdef __linux__
    return sched_getcpu();
#else
    return -1;
#endif
}

// Linux likes to wake a thread on the waker's core, and may leave it there beside an idle one.
void step_off([[maybe_unused]] int core) {
#ifdef __linux__
    cpu_set_t allowed;
    if (core < 0 || core != current_core() || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
#endif
}

// When the team should rest. Where the load is unknown, rests grow until a stretch of work goes well.
class Rests {
public:
    // A team that is asleep is woken only if there is a core for it.
    bool now(Clock::time_point time, bool asleep) {
        if (time < until_) return true;
        if (!asleep || time < looked_ + kShortest) return false;
        looked_ = time;
        load_ = system_load();
        if (load_ == Load::kAllBusy) until_ = time + kShortest;
        return time < until_;
    }

    void judge(Clock::time_point begun, Clock::time_point drained, Index own_tasks) {
        const auto ended = Clock::now();
        if (ended - drained < kStall + 4 * (drained - begun) / greater(own_tasks, 1)) {
            went_well_ += ended - begun;
            return;
        }
        const bool briefly = went_well_ > kForgiven || load_ != Load::kUnknown;
        length_ = briefly ? kShortest : std::min<Clock::duration>(4 * length_, kLongest);
        until_ = ended + length_;
        went_well_ = {};
    }

private:
    static constexpr milliseconds kStall{1}, kForgiven{50}, kShortest{4}, kLongest{500};
    Load load_ = Load::kUnknown;
    Clock::time_point until_, looked_;
    Clock::duration length_ = kShortest, went_well_{};
};

class Team {
public:
    // False if the team is serving another caller, who then has the cores anyway, or is resting.
    bool try_run(Index first, Index count, int threads, void (*task)(const void*, Index), const void* context) {
        const std::unique_lock<std::mutex> turn(turn_, std::try_to_lock);
        const auto begun = Clock::now();
        if (!turn || rests_.now(begun, !started_ || sleepers_ == members_) || !start()) return false;
        callers_core_ = current_core();
        task_ = task;
        context_ = context;
        end_ = first + count;
        unfinished_ = count;
        seats_ = threads - 1;
        unclaimed_ = count;
        ++job_;
        if (sleepers_ > 0) wake(work_posted_);
        Index own_tasks = 0;
        drain(own_tasks);
        const auto drained = Clock::now();
        const auto finished = [&] { return unfinished_ == 0; };
        if (!spin_until(kCallerSpin, finished)) {
            // Sleeping frees this core for a member that lost its own in the middle of a task.
            std::unique_lock<std::mutex> lock(sleep_);
            work_done_.wait(lock, finished);
        }
        rests_.judge(begun, drained, own_tasks);
        return true;
    }

private:
    bool start() {
        if (started_) return true;
        members_ = std::max({omp_get_num_procs(), default_threads(), 2}) - 1;
        try {
            std::thread([this] {
#pragma omp parallel num_threads(members_)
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
            if (seated) step_off(callers_core_);
            Index tasks = 0;
            if (seated && drain(tasks)) wake(work_done_);
        }
    }

    // A claimed task keeps its job open, so the job's fields are read only after a claim.
    // True if this thread finished the job's last task.
    bool drain(Index& tasks) {
        bool last = false;
        for (Index left = unclaimed_; left > 0;) {
            if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
            task_(context_, end_ - left);
            ++tasks;
            last = --unfinished_ == 0;
            if (last) break;
            left = unclaimed_;
        }
        return last;
    }

    void wake(std::condition_variable& waiting) {
        {
            const std::lock_guard<std::mutex> lock(sleep_);
        }
        waiting.notify_all();
    }

    std::mutex turn_, sleep_;
    std::condition_variable work_posted_, work_done_;
    Rests rests_;
    bool started_ = false;
    int members_ = 0;
    void (*task_)(const void*, Index) = nullptr;
    const void* context_ = nullptr;
    Index end_ = 0;
    std::atomic<Index> unclaimed_{0}, unfinished_{0};
    std::atomic<unsigned> job_{0};
    std::atomic<int> seats_{0}, sleepers_{0}, callers_core_{-1};
};

// Never destroyed: its members outlive main(). A forked child has none of them and starts afresh.
Team* team = [] {
#ifndef _WIN32
    pthread_atfork(nullptr, nullptr, [] { team = new Team; });
#endif
    return new Team;
}();

std::atomic<int> most_threads{std::numeric_limits<int>::max()};

}  // namespace

int default_threads() { return std::min(omp_get_max_threads(), most_threads.load()); }
void limit_default_threads(int most) { most_threads = std::max(most, 1); }
#else
int default_threads() { return 1; }
void limit_default_threads(int) {}
#endif

void run_tasks(Index count, int threads, void (*task)(const void*, Index), const void* context) {
    if (threads == 0) threads = default_threads();
    for (Index i = 0; i < count; ++i) {
#ifdef _OPENMP
        if (threads > 1 && count - i > 1 && team->try_run(i, count - i, threads, task, context)) return;
#endif
        task(context, i);
    }
}

}  // namespace thz

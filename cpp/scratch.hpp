// Working memory that a plan keeps between calls. Calls at the same time each get their own.
#pragma once

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <atomic>
#include <memory>
#include <vector>

#include "index.hpp"

namespace thz {

class Scratch {
    struct alignas(64) Line {
        unsigned char bytes[64];
    };
    using Block = std::vector<Line>;

    // A large grid is crossed by columns, with a page for each row, so large pages are asked for.
    static void grow(Block& block, std::size_t lines) {
        block.reserve(lines);
#ifdef MADV_HUGEPAGE
        constexpr std::size_t kLargePage = 2 << 20;
        void* start = block.data();
        if (std::size_t bytes = lines * sizeof(Line); std::align(kLargePage, kLargePage, start, bytes))
            madvise(start, bytes, MADV_HUGEPAGE);
#endif
        block.resize(lines);
    }

public:
    // Holds whatever the last call left in it, and zeros where none has been.
    class Lease {
    public:
        Lease(const Scratch& home, Index bytes) : home_(home) {
            for (auto& shelf : home.shelves_)
                if (!block_) block_.reset(shelf.exchange(nullptr));
            if (!block_) block_ = std::make_unique<Block>();
            const auto lines = static_cast<std::size_t>(ceil_div(bytes, sizeof(Line)));
            if (block_->size() < lines) grow(*block_, lines);
        }
        ~Lease() {
            Block* spare = block_.release();
            for (auto& shelf : home_.shelves_)
                if (spare) spare = shelf.exchange(spare);
            delete spare;
        }
        template <class T>
        T* data() const {
            return reinterpret_cast<T*>(block_->data());
        }

    private:
        const Scratch& home_;
        std::unique_ptr<Block> block_;
    };

    ~Scratch() {
        for (auto& shelf : shelves_) delete shelf.load();
    }

private:
    // No lock, so fork() cannot leave one held.
    mutable std::atomic<Block*> shelves_[4] = {};
};

}  // namespace thz

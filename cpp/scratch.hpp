// Working memory that a plan keeps between calls. Calls at the same time each get their own.
#pragma once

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

public:
    // Holds whatever the last call left in it.
    class Lease {
    public:
        Lease(const Scratch& home, Index bytes) : home_(home) {
            for (auto& shelf : home.shelves_)
                if (!block_) block_.reset(shelf.exchange(nullptr));
            if (!block_) block_ = std::make_unique<Block>();
            const auto lines = static_cast<std::size_t>(ceil_div(bytes, sizeof(Line)));
            if (block_->size() < lines) block_->resize(lines);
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

// Lets the caller end a long operation.
#pragma once

#include <chrono>
#include <functional>
#include <stdexcept>
#include <utility>

namespace benson {

struct Stopped : std::runtime_error {
    Stopped() : std::runtime_error("stopped") {}
};

// Asks `stop` twenty times a second. Operations poll only where their state is whole.
class Watch {
    using Clock = std::chrono::steady_clock;

public:
    explicit Watch(std::function<bool()> stop) : stop_(std::move(stop)) {}

    void poll() {
        if (++calls_ % 32) return;
        const auto now = Clock::now();
        if (calls_ == 32) asked_ = now;
        if (now - asked_ < std::chrono::milliseconds(50)) return;
        asked_ = now;
        if (stop_()) throw Stopped();
    }

private:
    std::function<bool()> stop_;
    Clock::time_point asked_;
    unsigned long long calls_ = 0;
};

}  // namespace benson

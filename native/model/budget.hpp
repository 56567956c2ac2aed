// The limits that every search obeys: a deadline, a cancel flag, a memory cap and an amount of
// work.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

namespace mapf {

enum class Stop { kFinished, kWorkLimit, kTimeLimit, kCancelled, kMemoryLimit };

// Unwinds a search from any depth, to where its best plan so far is returned.
struct Exhausted {
  Stop reason;
};

class Budget {
 public:
  Budget(double seconds, std::uint64_t work, std::size_t bytes, std::function<bool()> cancelled)
      : seconds_(seconds),
        work_limit_(work),
        bytes_left_(bytes),
        cancelled_(std::move(cancelled)) {}

  // Counts work in units of about a nanosecond. Unlike time, it is the same on every run.
  void work(std::uint64_t amount) {
    work_done_ += amount;
    if (work_done_ >= next_check_) check();
  }

  std::uint64_t work_done() const { return work_done_; }

  void check() {
    next_check_ = std::min(work_done_ + kWorkPerCheck, work_limit_);
    if (work_done_ >= work_limit_) throw Exhausted{Stop::kWorkLimit};
    const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
    if (elapsed >= seconds_) throw Exhausted{Stop::kTimeLimit};
    if (elapsed < next_poll_) return;
    next_poll_ = elapsed + kPollSeconds;
    if (cancelled_()) throw Exhausted{Stop::kCancelled};
  }

  template <typename T>
  std::vector<T> allocate(std::size_t count, T value) {
    take(count * sizeof(T));
    work(count * sizeof(T) / 4);
    return std::vector<T>(count, value);
  }

  // Makes room for `extra` more items. The old buffer counts until its contents have moved.
  template <typename T>
  void reserve(std::vector<T>& items, std::size_t extra) {
    const std::size_t old = items.capacity();
    if (items.size() + extra <= old) return;
    const std::size_t wanted = std::max(items.size() + extra, 2 * old);
    take(wanted * sizeof(T));
    items.reserve(wanted);
    bytes_left_ += old * sizeof(T);
  }

  template <typename T>
  void release(std::vector<T>& items) {
    bytes_left_ += items.capacity() * sizeof(T);
    std::vector<T>().swap(items);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::uint64_t kWorkPerCheck = 100000;
  static constexpr double kPollSeconds = 0.02;  // asking for a cancel takes the GIL

  void take(std::size_t bytes) {
    if (bytes > bytes_left_) throw Exhausted{Stop::kMemoryLimit};
    bytes_left_ -= bytes;
  }

  const Clock::time_point start_ = Clock::now();
  const double seconds_;
  const std::uint64_t work_limit_;
  std::size_t bytes_left_;
  const std::function<bool()> cancelled_;
  std::uint64_t work_done_ = 0;
  std::uint64_t next_check_ = 0;
  double next_poll_ = 0;
};

}  // namespace mapf

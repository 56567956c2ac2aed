// The limits that every search obeys: a deadline, a cancel flag and a memory cap.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace mapf {

enum class Stop { kFinished, kTimeLimit, kCancelled, kMemoryLimit };

// Unwinds a search from any depth, to where its best plan so far is returned.
struct Exhausted {
  Stop reason;
};

class Budget {
 public:
  Budget(double seconds, std::size_t bytes, std::function<bool()> cancelled)
      : seconds_(seconds), bytes_left_(bytes), cancelled_(std::move(cancelled)) {}

  // Counts elementary operations, and reads the clock only every so often.
  void work(std::size_t amount = 1) {
    work_since_check_ += amount;
    if (work_since_check_ >= kWorkPerCheck) check();
  }

  void check() {
    work_since_check_ = 0;
    const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
    if (elapsed >= seconds_) throw Exhausted{Stop::kTimeLimit};
    if (elapsed < next_poll_) return;
    next_poll_ = elapsed + kPollSeconds;
    if (cancelled_()) throw Exhausted{Stop::kCancelled};
  }

  template <typename T>
  std::vector<T> allocate(std::size_t count, T value) {
    take(count * sizeof(T));
    work(count);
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
  static constexpr std::size_t kWorkPerCheck = 1 << 14;
  static constexpr double kPollSeconds = 0.02;  // asking for a cancel takes the GIL

  void take(std::size_t bytes) {
    if (bytes > bytes_left_) throw Exhausted{Stop::kMemoryLimit};
    bytes_left_ -= bytes;
  }

  const Clock::time_point start_ = Clock::now();
  const double seconds_;
  std::size_t bytes_left_;
  const std::function<bool()> cancelled_;
  std::size_t work_since_check_ = 0;
  double next_poll_ = 0;
};

}  // namespace mapf

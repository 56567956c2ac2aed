// A small generator whose results are the same on every platform, unlike <random>'s distributions.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace mapf {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  // SplitMix64.
  std::uint64_t next() {
    std::uint64_t value = state_ += 0x9e3779b97f4a7c15;
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
    return value ^ (value >> 31);
  }

  int below(std::size_t bound) { return static_cast<int>(((next() >> 32) * bound) >> 32); }
  double chance() { return static_cast<double>(next() >> 11) / (1ull << 53); }
  bool one_in(int chances) { return below(chances) == 0; }

  template <typename T>
  T pick(const std::vector<T>& items) {
    return items[below(items.size())];
  }

  template <typename T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t left = items.size(); left > 1; --left) {
      std::swap(items[left - 1], items[below(left)]);
    }
  }

 private:
  std::uint64_t state_;
};

}  // namespace mapf

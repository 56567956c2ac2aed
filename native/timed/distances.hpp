// Tables of the seconds from each stance to a stop. They can outlast a problem and its roadmap.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <vector>

#include "timed/roadmap.hpp"

namespace mapf {

class Distances {
 public:
  using Table = std::vector<float>;
  // The seconds of each move, and figures that tell this measure from all others.
  struct Measure {
    std::array<double, 4> figures;
    std::function<double(int)> seconds;
  };

  // Forgets the tables that nobody has asked for since the last call. If the roadmap is another,
  // its first `common` stances must be those of the last.
  void begin_round(const Roadmap& roadmap, int common);
  // Null if there is none, or only one of an earlier roadmap that is of no use from this stance.
  const Table* find(const Roadmap& roadmap, const Measure& measure, const std::vector<Stance>& ends,
                    Stance from);
  // `blank` has an infinite entry for each stance.
  const Table& make(const Roadmap& roadmap, const Measure& measure, const std::vector<Stance>& ends,
                    Table blank);

 private:
  struct Entry {
    Table table;
    bool is_used = true;
    bool is_old = false;
  };
  // The usable moves into each stance, packed for speed.
  struct Links {
    std::vector<int> first;
    std::vector<std::pair<Stance, double>> before;
    double mean = 1;
  };
  const Links& links(const Roadmap& roadmap, const Measure& measure);

  std::map<std::pair<std::array<double, 4>, std::vector<Stance>>, Entry> entries_;
  std::map<std::array<double, 4>, Links> links_;
  std::vector<std::vector<std::pair<float, Stance>>> buckets_;
  std::uint64_t roadmap_ = 0;
  int renewals_left_ = 0;
};

}  // namespace mapf

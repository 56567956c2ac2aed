// Gets one AGV of a standing fleet to a stop: it pushes the others off its way, and they push
// those in theirs. One moves at a time, so this finds a way where no timing would.
#pragma once

#include <optional>
#include <vector>

#include "model/random.hpp"
#include "timed/problem.hpp"
#include "timed/standing.hpp"

namespace mapf {

class Pushing {
 public:
  struct Step {
    int agv;
    int move;  // or kServes
  };
  static constexpr int kServes = -1;

  Pushing(TimedProblem& problem, Random& random) : problem_(problem), random_(random), standing_(problem.roadmap) {}

  // From where the trips end. Each call tries other ways. Empty if it fails.
  std::vector<Step> run(const std::vector<Trip>& trips, int agv, Budget& budget);

 private:
  using Way = std::vector<int>;
  using Table = std::vector<float>;

  // To a stop, with the seconds to it from each stance, or else to a rest off all claimed ways.
  bool go(int agv, const Table* to_stop);
  // False if an AGV could not be pushed off the way, or this one was pushed off its start.
  bool clear(int agv, const Way& way);
  std::optional<Way> find_way(int agv, const Table* to_stop, Seconds push);
  bool is_claimed(int agv, Stance stance);
  bool can_push(int agv) const;

  TimedProblem& problem_;
  Random& random_;
  Budget* budget_ = nullptr;
  int pushes_left_ = 0;
  Standing standing_;
  std::vector<int> served_;
  std::vector<std::vector<Step>> claims_;   // by place: the moves of those that wait to go
  std::vector<int> waiting_;                // those AGVs, each for the next
  std::vector<Step> steps_;
};

}  // namespace mapf

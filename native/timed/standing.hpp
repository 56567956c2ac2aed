// A fleet that stands on its stances, and whom that keeps from a move.
#pragma once

#include <algorithm>
#include <vector>

#include "timed/roadmap.hpp"

namespace mapf {

class Standing {
 public:
  explicit Standing(Roadmap& roadmap) : roadmap_(&roadmap), on_(roadmap.places) {}

  Stance operator[](int agv) const { return stances_[agv]; }

  void add(Stance stance) {
    for (Place place : places(stance)) on_[place].push_back(static_cast<int>(stances_.size()));
    stances_.push_back(stance);
  }
  void put(int agv, Stance stance) {
    for (Place place : places(stances_[agv])) {
      on_[place].erase(std::find(on_[place].begin(), on_[place].end(), agv));
    }
    for (Place place : places(stances_[agv] = stance)) on_[place].push_back(agv);
  }

  template <typename Take>
  void for_blockers(int agv, int move, Take take) const {
    for (Place place : roadmap_->moves[move].way().vicinity) {
      for (int other : on_[place]) {
        if (other != agv && roadmap_->clash(move, stances_[other])) take(other);
      }
    }
  }
  // Makes the move, if it leads on from the AGV's stance and its way is clear.
  bool drive(int agv, int move) {
    bool is_clear = roadmap_->exits[stances_[agv]].contains(move);
    if (is_clear) for_blockers(agv, move, [&](int) { is_clear = false; });
    if (is_clear) put(agv, roadmap_->moves[move].end);
    return is_clear;
  }

 private:
  const std::vector<Place>& places(Stance stance) const {
    return roadmap_->moves[stance].way().places;
  }

  Roadmap* roadmap_;
  std::vector<Stance> stances_;
  std::vector<std::vector<int>> on_;  // by place
};

}  // namespace mapf

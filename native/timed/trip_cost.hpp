// What is left of one AGV's way through its first few stops, and what a trip to a horizon costs.
//
// That cost is the time at which it would serve the last of them if it went on alone, with tolls
// for detours and for a bad place to rest.
#pragma once

#include <vector>

#include "timed/problem.hpp"

namespace mapf {

class TripCost {
 public:
  // The problem must have the tables for these stops.
  TripCost(TimedProblem& problem, int agv, int stops);

  bool is_bound(const Visit& visit) const { return visit.served < stops(); }
  bool can_serve(const Visit& visit) const {
    return is_bound(visit) && to_stop_[visit.served][visit.stance] == 0;
  }
  int stops() const { return static_cast<int>(to_stop_.size()); }
  // From the arrival at the next stop, and from a stance before it, until the last is served.
  Seconds after_arrival(int served) const { return after_arrival_[served]; }
  Seconds left(int served, Stance from) const {
    return pace_ * to_stop_[served][from] + after_arrival_[served];
  }

  Seconds toll(int served, int move) const;
  // The time at which the last stop is served counts among the tolls.
  Seconds toll(const Visit& visit) const {
    return visit.serves && !is_bound(visit) ? visit.done() : 0;
  }
  Seconds tolls(const Trip& trip) const;
  // Of ending a trip with this visit. What is left then counts `1 + greed` times.
  Seconds rest(const Visit& visit, double greed = 0) const;
  // Whether there is no point in going on from this visit, if the AGV can rest there.
  bool is_final(const Visit& visit) const;
  Seconds of(const Trip& trip) const;
  Seconds ideal() const;

 private:
  TimedProblem* problem_;
  int agv_;
  double pace_;
  std::vector<const float*> to_stop_;
  std::vector<Seconds> after_arrival_;
};

}  // namespace mapf

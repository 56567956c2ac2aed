// Turns trips with times into an order of moves.
//
// No time of a move gives that order. An AGV may set off down a long lane before the one on its
// last node does, and arrive there before that one has reached its next.
#pragma once

#include <optional>
#include <vector>

#include "timed/holds.hpp"
#include "timed/timetable.hpp"

namespace mapf {

class Ordering {
 public:
  Ordering(TimedProblem& problem, Holds& holds) : problem_(problem), holds_(holds) {}

  // The table's moves must be sorted by departure, and the holds be those of its trips. False if
  // AGVs wait for each other in a circle, as those do that all drive round a loop at once.
  //
  // An AGV can only be kept back from a stance of such a nuisance if all that it would wait for
  // there comes before its move to it. So that is put first, where it can be.
  bool run(Timetable& table, Nuisance kept_clear);
  // The same moves in an order that lets AGVs wait clear of crossings, or else of no_stop nodes.
  std::optional<Timetable> tidy(const Timetable& table);

 private:
  bool make(int agv, int last_visit);
  bool clear_way(int agv, int visit);
  bool wants_to_pass(int agv, int visit) const;

  TimedProblem& problem_;
  Holds& holds_;
  Timetable* table_ = nullptr;
  Nuisance kept_clear_ = kNone;
  Seconds now_ = 0;  // all moves that depart before this are made
  std::vector<TimedMove> order_;
  std::vector<int> made_;      // by AGV: its last visit so far
  std::vector<char> waiting_;  // by AGV: its next move waits for others
  std::vector<std::pair<int, int>> ahead_;
};

}  // namespace mapf

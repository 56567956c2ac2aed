// Large-neighbourhood search in seconds: replans a few AGVs that hinder each other, retimes the
// fleet, and keeps the result by simulated annealing. It also adds the stops that a plan lacks.
#pragma once

#include <cstdint>
#include <vector>

#include "model/random.hpp"
#include "timed/ordering.hpp"
#include "timed/pushing.hpp"
#include "timed/trip_search.hpp"

namespace mapf {

class TimedSearch {
 public:
  // The timetable must be valid. Its times need not be set, but for those of the starts.
  TimedSearch(TimedProblem& problem, Timetable first, std::uint64_t seed);

  // Returns after `patience` tries in a row that found no better plan.
  void run(int patience, Budget& budget);
  const Timetable& best() const { return best_; }
  // The same, in an order that lets AGVs wait clear of crossings.
  Timetable result();

 private:
  void try_change(double heat, Budget& budget);
  bool replan_group(int target, Budget& budget);
  bool wants_to_push(int agv);
  bool push_through(int target, Budget& budget);
  bool is_lacking(int agv);         // a stop, or a good place to rest
  bool is_left_out(int agv) const;  // it lacks even its first stop
  int choose_target();
  void choose_group(int target, Seconds from, Budget& budget);
  void trace_ideal_way(int agv, Seconds from, Budget& budget);
  void find_hinderers(int agv, Seconds from, std::vector<int>& moving, std::vector<int>& parked);
  void lift_group(Seconds from);
  void count_wanted(int agv, int change);
  int replan(int target, Seconds from, Budget& budget);
  void merge_moves();
  void take_current();
  void adopt(Budget& budget);

  TimedProblem& problem_;
  Random random_;
  Holds holds_;
  TripSearch trip_search_;
  Pushing pushing_;
  Ordering ordering_;
  Timetable current_, candidate_, best_;
  std::vector<TimedMove> departures_;  // the current moves, sorted
  const Seconds typical_lane_ = problem_.typical_lane();
  double typical_search_ = 1e4;  // the moves tried for a trip that is found
  std::uint64_t tries_ = 0;
  int fruitless_ = 0;
  std::vector<int> misses_;  // by AGV: tries that have left it without its first stop
  std::vector<int> group_;
  std::vector<Trip> ideal_ways_;  // by AGV, for those of the group
  std::vector<int> wanted_;       // by node: AGVs still to be planned whose ideal way it is on
};

}  // namespace mapf

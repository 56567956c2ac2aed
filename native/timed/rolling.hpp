// One round of planning on a rolling horizon: it takes the standing plan, extends each trip to the
// horizon, and repairs those that lose time. A change costs only the trips that it touches.
//
// The plan is valid after each change, and every trip ends where its AGV could rest for good.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "model/random.hpp"
#include "timed/knot_search.hpp"
#include "timed/timetable.hpp"
#include "timed/trip_search.hpp"

namespace mapf {

class RollingSearch {
 public:
  // The horizon lies some way beyond `firm`, the seconds of the plan that will be driven.
  RollingSearch(TimedProblem& problem, Seconds firm, std::uint64_t seed);

  // Gets the tables for the stops within the horizon. An AGV that is left without waits a round.
  void aim(Budget& budget);
  // Takes those of the moves, in their order, that can still be made. Call it after aim().
  void take(const std::vector<std::pair<int, int>>& moves);
  // Pushes a few AGVs through that have long got no nearer to their stops.
  void rescue(Budget& budget);
  void extend(Budget& budget);
  // Each goes on until no AGV that loses time has gained anything in `patience` tries. The first
  // replans a few AGVs one after another. The second is the paper's search.
  void improve(int patience, Budget& budget);
  void untie(int patience, int radius, Budget& budget);

  // Ends the search. The firm moves come first, and it returns how many they are.
  int conclude();
  const Timetable& result() const { return table_; }
  // From its start to its first stop, if it were alone. kNever if that is not known.
  Seconds left(int agv) const { return agvs_[agv].left; }
  // Whether its first stop needs a planner for whole trips.
  bool is_left_out(int agv) const {
    return agvs_[agv].is_given_up && !table_.trips[agv].back().served;
  }
  // When the last of the stops within the horizon, or just beyond it, will be served.
  Seconds duration() const;

 private:
  struct Agv {
    int stops = 0;  // that it is planned for
    Seconds left = kNever;
    bool is_given_up = false;
    bool is_pinned = false;  // its way to the first stop must stay as it is
    double weight = 1;
    Seconds ideal = 0;
    Seconds cost = 0;
    Seconds loss() const { return weight * (cost - ideal); }
  };

  void aim(int agv, Budget& budget);
  void append(int agv, int move);
  void serve(int agv);
  void settle();
  void price(int agv, Rest rest);
  template <typename Attempt>
  void repair(int patience, int largest_group, Budget& budget, Attempt attempt);
  void adopt(const std::vector<int>& group);
  std::vector<int> hinderers(int agv, Seconds from);
  bool attempt(std::vector<int> group, Seconds from, Rest pushed, Budget& budget);
  void cut(int agv, Seconds from);

  TimedProblem& problem_;
  const Seconds firm_;
  Random random_;
  Holds holds_;
  TripSearch search_;
  Timetable table_;  // its moves are only up to date after settle()
  std::vector<Trip> drafts_;
  std::vector<Agv> agvs_;
  std::vector<TripCost> costs_;
  std::vector<int> turns_;  // the AGVs, in the order in which they are seen to
};

}  // namespace mapf

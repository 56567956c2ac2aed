// The earliest trip of one AGV through its stops, among the holds of the others: safe-interval
// path planning (Phillips and Likhachev, 2011) with a layer for each stop.
//
// Where the problem has a horizon, a trip may end there, and TripCost says which is best.
#pragma once

#include <optional>
#include <vector>

#include "timed/holds.hpp"
#include "timed/trip_cost.hpp"

namespace mapf {

struct TripRequest {
  int agv;
  int stops;       // how many of the itinerary's to serve
  Seconds depart;  // not before this
  // Above 1, the AGV is planned as if it were so much faster. It then fits into gaps that are too
  // short for it, which gives a dependency graph in which others wait for it.
  double haste;
  Seconds deadline;
  // Above 0, the way after the next stop is taken to be longer by this share, as traffic makes it.
  // The search then seldom goes back behind a stop that it has served. With a horizon, all of
  // the way is.
  double greed = 0;
  // It gives up after so many moves, as to prove that there is no way would cost the most.
  std::uint64_t patience = -1;
  std::uint64_t salt = 0;  // picks among equal ways
};

class TripSearch {
 public:
  TripSearch(TimedProblem& problem, Holds& holds) : problem_(problem), holds_(holds) {}

  // Continues the trip until the AGV can rest for good, if it can on a node that `wanted` counts
  // no AGV for.
  bool extend(const TripRequest& request, const std::vector<int>& wanted, Trip& trip,
              Budget& budget);
  std::uint64_t moves_tried() const { return moves_tried_; }

 private:
  struct State {
    Visit visit;
    Seconds until;  // the end of its gap
    int parent;
    int sibling;  // the one before it with this stance and these stops served
    Seconds toll;  // with a horizon
  };
  // To go on from a state by a move, and arrive no sooner than `time`. Most never come to be tried.
  struct Entry {
    Seconds estimate;
    Seconds left;
    int state;
    int move;
    Seconds time;
    bool operator<(const Entry& other) const;
  };
  struct Siblings {
    unsigned search = 0;
    int last = -1;
  };

  bool rolls() const { return problem_.horizon < kNever; }
  void prepare();
  void reach(const Visit& visit, Seconds until, int parent, Seconds tolls);
  void offer(int from, int move, Seconds arrive);
  void drive(const Entry& entry);
  void append(int last, Trip& trip) const;

  TimedProblem& problem_;
  Holds& holds_;
  TripRequest request_{};
  const std::vector<int>* wanted_ = nullptr;
  unsigned search_ = 0;
  std::uint64_t moves_tried_ = 0;
  Seconds not_before_ = 0;
  int rest_ = -1;
  int least_harm_ = 0;
  Seconds least_cost_ = 0;
  std::optional<TripCost> cost_;
  std::vector<Siblings> siblings_;
  std::vector<State> states_;
  std::vector<Entry> open_;
};

}  // namespace mapf

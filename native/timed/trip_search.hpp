// The earliest trip of one AGV through its stops, among the holds of the others: safe-interval
// path planning (Phillips and Likhachev, 2011) with a layer for each stop.
#pragma once

#include <vector>

#include "timed/holds.hpp"

namespace mapf {

struct TripRequest {
  int agv;
  int stops;       // how many of the itinerary's to serve
  Seconds depart;  // not before this
  // Above 1, the AGV is planned as if it were so much faster. It then fits into gaps that are too
  // short for it, which gives a dependency graph in which others wait for it.
  double haste;
  Seconds deadline;
};

class TripSearch {
 public:
  TripSearch(TimedProblem& problem, Holds& holds);

  // Continues the trip until the AGV can rest for good, if it can where `wanted` counts no AGV.
  bool extend(const TripRequest& request, const std::vector<int>& wanted, Trip& trip,
              Budget& budget);

 private:
  struct State {
    Node node;
    int lane;  // -1: it served a stop, or starts here
    int gap;
    int served;
    int parent;
    Seconds enter;
    Seconds time;
  };
  struct Entry {
    Seconds estimate;
    Seconds left;
    int state;
    bool operator<(const Entry& other) const;
  };
  struct Slice {
    unsigned search = 0;
    int first = 0;
    int last = 0;
  };

  void prepare(Budget& budget);
  Slice gaps_of(Place place);
  Seconds& earliest(const State& state);
  void reach(const State& state);
  void drive(int from, int lane);
  Seconds clear_lane(int lane, Seconds depart, Seconds seconds);
  void append(int last, Trip& trip) const;

  TimedProblem& problem_;
  Holds& holds_;
  TripRequest request_{};
  unsigned search_ = 0;
  Seconds not_before_ = 0;
  std::vector<const float*> to_stop_;
  std::vector<Seconds> after_arrival_;  // at each stop, until the last is served
  std::vector<Slice> gap_slices_, time_slices_;
  std::vector<Span> gaps_;
  std::vector<Seconds> times_;
  std::vector<State> states_;
  std::vector<Entry> open_;
};

}  // namespace mapf

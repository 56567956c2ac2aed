// Planning in seconds: each AGV has stops to serve in order, and lanes take time.
#pragma once

#include <algorithm>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "model/budget.hpp"
#include "model/graph.hpp"

namespace mapf {

using Seconds = double;
constexpr Seconds kNever = std::numeric_limits<Seconds>::infinity();
constexpr Seconds kInstant = 1e-6;  // absorbs rounding

struct TimedLane {
  Node source;
  Node target;
  double length;
  double speed_limit;  // 0: none
};

struct TimedStop {
  Node node;
  Seconds dwell;
};

// model/timed.py describes the fields.
struct Itinerary {
  Node start;
  std::vector<TimedStop> stops;
  double speed;
  double pace;
  Seconds ready;
  Node came_from;
  bool stays;
  Seconds due;
  bool must_leave;
};

struct Surroundings {
  int component;
  int component_if_all_open;
  bool awkward;  // to rest on
};

// An AGV holds a node from when it sets off for it until it reaches the next.
struct Visit {
  Node node;
  int lane;  // that leads here; -1 at the start
  Seconds enter;
  Seconds arrive;
  Seconds dwell;
  int served;  // stops, with those served here
};

using Trip = std::vector<Visit>;

class TimedProblem {
 public:
  TimedProblem(int node_count, std::vector<TimedLane> all_lanes, Adjacency close,
               std::vector<Itinerary> all_itineraries, std::vector<Seconds> free,
               std::vector<Surroundings> surroundings);

  int agvs() const { return static_cast<int>(itineraries.size()); }
  int places() const { return nodes + static_cast<int>(lanes.size()); }
  Place place_of(int lane) const { return nodes + lane; }
  int lane_between(Node source, Node target) const;

  // Never 0, so that the moves of a valid plan can be ordered by their departures.
  Seconds seconds(int agv, int lane) const {
    return itineraries[agv].pace *
           std::max(1e-3, at_full_speed(lanes[lane], itineraries[agv].speed));
  }

  // From each node to a stop, for an AGV alone and before its pace.
  const std::vector<float>& to_stop(int agv, int stop, Budget& budget);

  // How bad it is for an AGV to come to rest where it cannot drive back from, or could jam others.
  int trap(int agv, int served, Node rest) const;

  const int nodes;
  const std::vector<TimedLane> lanes;
  const Adjacency exits;    // lanes, by node
  const Adjacency entries;  // lanes, by node
  const Adjacency near;     // places that two AGVs cannot use at once
  const std::vector<Itinerary> itineraries;
  const std::vector<Seconds> free_from;  // by node

 private:
  static double at_full_speed(const TimedLane& lane, double speed) {
    return lane.length / (lane.speed_limit > 0 ? std::min(speed, lane.speed_limit) : speed);
  }

  const std::vector<Surroundings> surroundings_;
  std::map<std::pair<Node, double>, std::vector<float>> tables_;
};

}  // namespace mapf

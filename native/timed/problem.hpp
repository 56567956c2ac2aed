// Planning in seconds: each AGV has stops to serve in order, and moves take time.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

#include "model/budget.hpp"
#include "model/random.hpp"
#include "timed/distances.hpp"
#include "timed/passage.hpp"
#include "timed/roadmap.hpp"

namespace mapf {

// model/motion.py and model/timed.py describe the fields of these three.
struct Drivetrain {
  double speed;
  double reverse_speed;
  double acceleration;
  double turn_rate;
  double pace;
  bool stops_between_nodes;
  bool reports_distance;
};

struct TimedStop {
  std::vector<Stance> stances;
  Seconds dwell;
  double urgency;
};

struct Itinerary {
  Stance start;
  std::vector<TimedStop> stops;
  Drivetrain drive;
  Seconds ready;
  Seconds still;
  Node came_from;
  bool came_backward;
  bool stays;
  Seconds due;
  bool must_leave;
  Seconds range;
  Seconds endurance;
  Seconds stalled;
};

// An AGV on a stance, and how it got there.
struct Visit {
  Stance stance;
  Passage passage;  // at the start, one that stands
  Seconds still;    // when it can be at rest
  bool backward;
  bool serves = false;
  Seconds dwell = 0;
  int served = 0;  // stops, with those served here

  Seconds done() const { return serves ? still + dwell : passage.arrive; }
};

inline bool contains(const std::vector<int>& numbers, int number) {
  return std::find(numbers.begin(), numbers.end(), number) != numbers.end();
}

using Trip = std::vector<Visit>;

// How many of its visits a trip has set off for by then, with its start.
inline std::size_t visits_before(const Trip& trip, Seconds time) {
  auto begun = [&](const Visit& visit) { return visit.passage.depart < time; };
  return std::partition_point(trip.begin() + 1, trip.end(), begun) - trip.begin();
}

// A move of the plan before, which goes ahead of all new ones.
struct EarlierMove {
  int agv;
  int move;
  Seconds depart;
};

class Configurations;

class TimedProblem {
 public:
  // `openings` has the soonest departures of moves that have a gate.
  TimedProblem(Roadmap& moves, Distances& distances, std::vector<Itinerary> all_itineraries,
               const std::vector<EarlierMove>& earlier, std::map<int, Seconds> openings,
               bool for_good);

  int agvs() const { return static_cast<int>(itineraries.size()); }
  Visit start_of(int agv) const;

  // As soon after the visit as the AGV itself and the earlier moves allow, and `haste` times as
  // fast.
  Passage passage(int agv, const Visit& from, int move, double haste = 1);
  Visit arrival(const Visit& from, const Passage& passage) const;
  // The visit serves the AGV's next stop too.
  void serve(int agv, Visit& visit) const;
  // When the AGV could be so many of its lengths away.
  Seconds could_leave(int agv, const Visit& from, double lengths);

  // Of a move, for an AGV alone and before its pace.
  Seconds seconds(int agv, int move) const;
  // From each stance to a stop, likewise.
  const std::vector<float>& to_stop(int agv, int stop, Budget& budget);
  // The same, once it has been asked for.
  const std::vector<float>& to_stop(int agv, int stop) const { return *to_stop_[agv][stop]; }
  // One of the moves that such a table leads on by, or -1.
  int ideal_move(int agv, const std::vector<float>& left, Stance from, Random& random) const;
  Seconds typical_lane() const;

  // The seconds of driving up to the trip's first stop on a charger. With no such stop, the way on
  // to a charger counts.
  Seconds drain(int agv, const Trip& trip);
  // 0 if there is none in reach, or the AGV has no need of one.
  Seconds to_charger(int agv, Stance from);

  // How bad it is for an AGV to come to rest where it cannot drive back from, or could jam others.
  // One that is still `on_its_way` need not drive back.
  int trap(int agv, int served, Stance rest, bool on_its_way = false);
  // Whether an AGV on its way should rather wait further back. On a grid all nodes are crossings.
  bool is_in_the_way(int agv, Stance stance, bool for_long) const {
    const int nuisance = roadmap.moves[stance].nuisance;
    return nuisance == kOverNoStop ||
           (for_long && nuisance > roadmap.moves[itineraries[agv].start].nuisance);
  }
  // Whether that is no refuge, though its component has more of them than there are AGVs.
  bool risks_jam(Stance rest) { return other_refuges(rest) > itineraries.size(); }

  Roadmap& roadmap;
  const std::vector<Itinerary> itineraries;
  const bool lifelong;  // the fleet will get more goals
  // A plan then rather leaves stops unserved than jams the fleet. That is known for certain where
  // there are the configurations, and else taken to be so unless it ends on refuges.
  bool is_wary = false;
  std::shared_ptr<Configurations> configurations;
  // If there is one, trips may end there, and AGVs depart in turn.
  Seconds horizon = kNever;

 private:
  // 0 on a refuge. Or else those of its component, counted up to one more than there are AGVs.
  std::size_t other_refuges(Stance rest);
  Passage from_time_zero(int agv, int move, double pace) const;
  Seconds driving(int agv, int move) const;

  Distances& distances_;
  std::vector<std::vector<const std::vector<float>*>> to_stop_;  // by AGV and stop
  std::vector<std::vector<std::pair<int, Passage>>> earlier_;    // by place, with their AGVs
  std::map<int, Seconds> openings_;
  std::map<int, std::size_t> refuge_counts_;           // by component
  std::vector<const std::vector<float>*> to_charger_;  // by AGV
  Seconds earlier_end_ = -kNever;
};

}  // namespace mapf

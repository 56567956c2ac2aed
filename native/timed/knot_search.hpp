// The paper's search, in seconds, for a knot of a few AGVs among the fixed trips of the others.
//
// It finds the best joint plan within a radius of the reference, by dynamic programming over
// configurations. The distance is sum-min: each move adds the hops from its AGV's reference trip to
// its end. At a radius of 0 only the order of passing can change. A step is one AGV's move, and
// steps come in the order of their departures, which needs a problem with a horizon.
#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "model/random.hpp"
#include "timed/holds.hpp"
#include "timed/trip_cost.hpp"

namespace mapf {

class KnotSearch {
 public:
  static constexpr int kLargest = 3;
  struct Member {
    int agv;
    double weight;
    const TripCost* cost;
    const Trip* reference;
    Trip* trip;  // the part of the reference that stays. The holds have only this of it.
  };

  KnotSearch(TimedProblem& problem, Holds& holds, Random& random)
      : problem_(problem), holds_(holds), random_(random) {}

  // Extends the trips with moves that depart from then on, if that beats the references.
  bool run(const std::vector<Member>& members, Seconds from, int radius, Budget& budget);

 private:
  // One member on a stance.
  struct Stay {
    Visit visit;
    Seconds until;
    Seconds tolls;
    int before;
  };
  struct State {
    std::array<int, kLargest> stays;
    Seconds now;  // when the last move departed
    int deviation;
    int sibling;  // the one before it with this configuration
  };

  void survey(int member);
  Seconds estimate(int member, const Stay& stay, Seconds now) const;
  void reach(State state);
  bool dominates(const State& one, const State& other) const;
  void drive(const State& from, int member, int move);

  TimedProblem& problem_;
  Holds& holds_;
  Random& random_;
  std::vector<Member> members_;
  int radius_ = 0;
  std::array<std::unordered_map<Stance, int>, kLargest> hops_;
  std::vector<Stay> stays_;
  std::vector<State> states_;
  std::unordered_map<std::uint64_t, int> last_with_;  // by configuration
  std::vector<std::pair<Seconds, int>> open_;         // negated estimates, with their states
  Seconds least_ = 0;
  int best_ = -1;
};

}  // namespace mapf

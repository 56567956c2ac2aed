// When an AGV takes and leaves each metre of a move.
//
// The times are those of the point at which it could stop. That point moves at a constant speed,
// and starts and stops at once. The body trails it by `lag`, and needs twice that to come to rest.
#pragma once

#include <algorithm>
#include <limits>

#include "model/clash.hpp"

namespace mapf {

using Seconds = double;
constexpr Seconds kNever = std::numeric_limits<Seconds>::infinity();
constexpr Seconds kInstant = 1e-6;  // absorbs rounding
constexpr Seconds kTurn = 1e-3;  // by which one departure comes after another
constexpr double kGap = 0.2;        // metres by which a release ends short of a touch, on average

struct Passage {
  int move;
  bool stops_between_nodes = false;  // or else it takes all when it departs
  bool reports_distance = false;     // or else it leaves all at the end
  bool in_turn = false;  // it only follows what has departed before it, so times give an order
  Range metres{0, 0};
  Seconds depart = 0;
  Seconds turning = 0;
  Seconds per_metre = 0;
  Seconds arrive = 0;
  Seconds lag = 0;
  Seconds report = 0;  // from passing a point until others know

  static Passage standing(int stance, Seconds from, Seconds until) {
    return {stance, false, false, false, {0, 0}, from, 0, 0, until};
  }

  Seconds end() const { return arrive + lag + report; }
  void put_off(Seconds seconds) { depart += seconds, arrive += seconds; }

  Seconds takes(double metre) const {
    const double driven = metre - kGap - metres.first;
    return stops_between_nodes && driven > 0 ? depart + turning + driven * per_metre : depart;
  }
  Seconds leaves(double metre) const {
    if (!reports_distance || metre >= metres.last) return end();
    return depart + turning + (metre - metres.first) * per_metre + lag + report;
  }

  // By how much it must be put off to follow another. The clash is from its own side.
  Seconds delay_behind(const Passage& other, const Clash& clash) const {
    const double abreast = std::min(clash.other.last, clash.own.first - clash.lead.first);
    const double last = std::max(clash.own.first, clash.other.last + clash.lead.first);
    return std::max({other.leaves(abreast) - takes(clash.own.first),
                     other.leaves(clash.other.last) - takes(last),
                     in_turn && other.in_turn ? other.depart + kTurn - depart : -kNever});
  }
  bool is_ahead_of(const Passage& other, const Clash& clash) const {
    const Clash mirrored{clash.other, clash.own, {-clash.lead.last, -clash.lead.first}};
    return other.delay_behind(*this, mirrored) <= kInstant;
  }
};

}  // namespace mapf

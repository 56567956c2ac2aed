#include "timed/trip_cost.hpp"

#include <algorithm>
#include <cmath>

namespace mapf {
namespace {

constexpr double kDetour = 0.05;  // of its seconds, so that an AGV rather waits than drives about
constexpr Seconds kHarm = 5,
                  kGraveHarm = 1e7;  // of a rest, for each degree of TimedProblem::trap()
constexpr int kGrave = 4;
constexpr Seconds kWorst = 1e9;  // for a trip to where no way leads on

}  // namespace

TripCost::TripCost(TimedProblem& problem, int agv, int stops)
    : problem_(&problem),
      agv_(agv),
      pace_(problem.itineraries[agv].drive.pace),
      to_stop_(stops),
      after_arrival_(stops) {
  const Itinerary& itinerary = problem.itineraries[agv];
  for (int stop = stops - 1; stop >= 0; --stop) {
    to_stop_[stop] = problem.to_stop(agv, stop).data();
    after_arrival_[stop] = itinerary.stops[stop].dwell;
    if (stop + 1 == stops) continue;
    float onward = std::numeric_limits<float>::infinity();
    for (Stance end : itinerary.stops[stop].stances) {
      onward = std::min(onward, to_stop_[stop + 1][end]);
    }
    const Drivetrain& drive = itinerary.drive;
    const Seconds braking = drive.acceleration ? drive.speed / drive.acceleration : 0;
    after_arrival_[stop] += pace_ * (onward + braking) + after_arrival_[stop + 1];
  }
}

Seconds TripCost::toll(int served, int number) const {
  const Move& move = problem_->roadmap.moves[number];
  const bool has_way = served < stops() && std::isfinite(to_stop_[served][move.start]);
  const Seconds gained = has_way ? to_stop_[served][move.start] - to_stop_[served][move.end] : 0;
  return kDetour * std::max(0.0, problem_->seconds(agv_, number) - gained);
}

Seconds TripCost::tolls(const Trip& trip) const {
  Seconds total = toll(trip[0]);
  for (std::size_t at = 1; at < trip.size(); ++at) {
    total += toll(trip[at - 1].served, trip[at].passage.move) + toll(trip[at]);
  }
  return total;
}

Seconds TripCost::rest(const Visit& visit, double greed) const {
  const int harm = problem_->trap(agv_, visit.served, visit.stance, is_bound(visit));
  const bool is_grave = harm >= kGrave || (harm && problem_->risks_jam(visit.stance));
  const Seconds price = harm * (is_grave ? kGraveHarm : kHarm);
  if (!is_bound(visit)) return price;
  const Seconds wait = std::max(0.0, problem_->horizon - visit.done());
  const bool hinders = problem_->is_in_the_way(agv_, visit.stance, wait > kLongWait);
  const Seconds way = left(visit.served, visit.stance);
  return price + hinders * problem_->horizon + visit.done() + wait + (1 + greed) * way;
}

bool TripCost::is_final(const Visit& visit) const {
  return is_bound(visit) && visit.done() >= problem_->horizon &&
         !problem_->trap(agv_, visit.served, visit.stance, true);
}

Seconds TripCost::of(const Trip& trip) const {
  return std::min(tolls(trip) + rest(trip.back()), ideal() + kWorst);
}

Seconds TripCost::ideal() const {
  const Itinerary& itinerary = problem_->itineraries[agv_];
  return stops() ? itinerary.ready + left(0, itinerary.start) : 0;
}

}  // namespace mapf

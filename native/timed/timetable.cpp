#include "timed/timetable.hpp"

#include <algorithm>
#include <cmath>

namespace mapf {
namespace {

constexpr double kMeanWeight = 0.5;
constexpr double kDrivingWeight = 0.02;  // so that no AGV moves without need
constexpr Seconds kReversal = 10;        // of driving

}  // namespace

void Timetable::retime(const TimedProblem& problem) {
  std::vector<Seconds> cleared = problem.free_from;
  cleared.resize(problem.places(), 0);
  Seconds driving = 0;
  for (TimedMove& move : moves) {
    Trip& trip = trips[move.agv];
    const Visit& before = trip[move.visit - 1];
    Visit& visit = trip[move.visit];
    const Place lane = problem.place_of(visit.lane);
    Seconds depart = std::max(before.arrive + before.dwell, cleared[visit.node]);
    for (Place place : problem.near[visit.node]) depart = std::max(depart, cleared[place]);
    for (Place place : problem.near[lane]) depart = std::max(depart, cleared[place]);
    const Seconds seconds = problem.seconds(move.agv, visit.lane);
    visit.enter = move.depart = depart;
    visit.arrive = cleared[before.node] = cleared[lane] = depart + seconds;
    const Node behind =
        move.visit > 1 ? trip[move.visit - 2].node : problem.itineraries[move.agv].came_from;
    driving += seconds + (behind == visit.node ? kReversal : 0);
  }

  cost = {};
  duration = 0;
  finishes.assign(trips.size(), 0);
  Seconds total = 0;
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    const Itinerary& itinerary = problem.itineraries[agv];
    const Trip& trip = trips[agv];
    const int served = trip.back().served;
    auto serving = [&](int stops) {
      return std::partition_point(trip.begin(), trip.end(),
                                  [&](const Visit& visit) { return visit.served < stops; });
    };
    cost.unserved += static_cast<int>(itinerary.stops.size()) - served;
    cost.trapped += problem.trap(agv, served, trip.back().node);
    if (served) {
      total += finishes[agv] = serving(served)->arrive + serving(served)->dwell;
      duration = std::max(duration, finishes[agv]);
      cost.late += std::max(0.0, serving(1)->arrive - itinerary.due);
    } else if (!itinerary.stops.empty()) {
      ++cost.waiting;
      cost.dropped += itinerary.due < kNever;
    }
  }
  cost.late = std::round(cost.late);
  cost.seconds =
      duration + (kMeanWeight * total + kDrivingWeight * driving) / std::max(1, problem.agvs());
}

}  // namespace mapf

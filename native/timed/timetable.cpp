#include "timed/timetable.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "timed/configurations.hpp"
#include "timed/standing.hpp"

namespace mapf {
namespace {

// Of the mean finish beside the last. A fleet that will get more goals has no last one to speak of.
constexpr double kMeanWeight = 0.5;
constexpr double kLifelongMeanWeight = 3;
constexpr double kDrivingWeight = 0.02;  // so that no AGV moves without need
constexpr double kDoubt = 1.5;
constexpr Seconds kReversal = 10;  // of driving

}  // namespace

void Timetable::retime(TimedProblem& problem) {
  // For each place, a list of the passages so far, the last first.
  struct Use {
    Seconds latest_end = -kNever;  // of this one and those before it
    const Passage* passage = nullptr;
    int agv = kNobody;
    int before = 0;
  };
  Roadmap& roadmap = problem.roadmap;
  std::vector<Use> uses(1);
  uses.reserve(3 * moves.size() + 1);
  std::vector<int> last_use(roadmap.places, 0);
  Seconds driving = 0;
  std::map<int, std::pair<double, Seconds>> lifts;  // where and when each was last left
  int misuses = 0;                                  // of a lift, as a place to turn or wait in
  for (TimedMove& move : moves) {
    Trip& trip = trips[move.agv];
    Visit& visit = trip[move.visit];
    Passage& passage = visit.passage;
    passage = problem.passage(move.agv, trip[move.visit - 1], passage.move);
    const Way& way = roadmap.moves[passage.move].way();
    const Move &from = roadmap.moves[trip[move.visit - 1].stance],
               &to = roadmap.moves[visit.stance];
    if (from.lift < 0 && to.lift >= 0 && lifts.count(to.lift)) {
      const auto [height, left] = lifts[to.lift];
      passage.put_off(std::max(0.0, left + std::abs(height - to.height) - passage.depart));
    }
    for (Place place : way.vicinity) {
      for (int at = last_use[place]; uses[at].latest_end > passage.depart; at = uses[at].before) {
        const Passage& ahead = *uses[at].passage;
        if (uses[at].agv == move.agv || ahead.end() <= passage.depart) continue;
        if (const Clash* clash = roadmap.clash(passage.move, ahead.move)) {
          passage.put_off(std::max(0.0, passage.delay_behind(ahead, *clash)));
        }
      }
    }
    for (Place place : way.places) {
      const int before = std::exchange(last_use[place], static_cast<int>(uses.size()));
      uses.push_back(
          {std::max(uses[before].latest_end, passage.end()), &passage, move.agv, before});
    }
    move.depart = passage.depart;
    if (from.lift >= 0 && to.lift < 0) lifts[from.lift] = {from.height, passage.end()};
    visit.still = passage.arrive + 2 * passage.lag;
    const Node behind = move.visit > 1 ? roadmap.node(trip[move.visit - 2].stance)
                                       : problem.itineraries[move.agv].came_from;
    driving += passage.arrive - passage.depart + (behind == way.target ? kReversal : 0);
    misuses += problem.lifelong && from.lift >= 0 && move.visit > 1 && behind == way.target;
  }
  price(problem, driving, misuses);
}

void Timetable::price(TimedProblem& problem, Seconds driving, int misuses) {
  cost = {};
  cost.stopped = stopped;
  duration = 0;
  finishes.assign(trips.size(), 0);
  Seconds total = 0, urgent = 0;
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    const Itinerary& itinerary = problem.itineraries[agv];
    const Trip& trip = trips[agv];
    const int served = trip.back().served;
    auto serving = [&](int stops) {
      return std::partition_point(trip.begin(), trip.end(),
                                  [&](const Visit& visit) { return visit.served < stops; });
    };
    cost.unserved += static_cast<int>(itinerary.stops.size()) - served;
    cost.trapped += problem.trap(agv, served, trip.back().stance);
    if (problem.is_wary && !problem.configurations)
      cost.jammed += problem.risks_jam(trip.back().stance);
    misuses += problem.lifelong && problem.roadmap.in_lift(trip.back().stance);
    if (itinerary.range < kNever) {
      const Seconds drain = problem.drain(agv, trip);
      // Forecasts are cautious, so one that is a little short may still make for a charger.
      const Seconds least = problem.drain(agv, {problem.start_of(agv)});
      cost.flat += std::round(std::max(0.0, drain - std::max(least, itinerary.endurance)));
      cost.flat += least > kDoubt * itinerary.endurance && trip.size() > 1;
      cost.low += std::round(std::max(0.0, drain - std::max(least, itinerary.range)));
    }
    if (served) {
      total += finishes[agv] = serving(served)->done();
      duration = std::max(duration, finishes[agv]);
      cost.late += std::max(0.0, serving(1)->passage.arrive - itinerary.due);
    } else if (!itinerary.stops.empty()) {
      ++cost.waiting;
      cost.dropped += itinerary.due < kNever;
    }
    for (int stop = 0; stop < served; ++stop) {
      if (const double urgency = itinerary.stops[stop].urgency) {
        urgent += urgency * serving(stop + 1)->done();
      }
    }
  }
  if (problem.configurations) {
    const Jam jam = problem.configurations->jam(trips);
    cost.jammed = jam.frozen, cost.lost = jam.lost;
  }
  cost.jammed += misuses + stuck;
  cost.late = std::round(cost.late);
  const double weight = problem.lifelong ? kLifelongMeanWeight : kMeanWeight;
  const Seconds mean = (weight * total + kDrivingWeight * driving) / std::max(1, problem.agvs());
  cost.seconds = (duration + mean) * (1 + kMeanWeight) / (1 + weight) + urgent;
}

bool Timetable::is_valid(TimedProblem& problem) const {
  Standing standing(problem.roadmap);
  for (const Trip& trip : trips) standing.add(trip[0].stance);
  return std::all_of(moves.begin(), moves.end(), [&](const TimedMove& move) {
    return standing.drive(move.agv, trips[move.agv][move.visit].passage.move);
  });
}

}  // namespace mapf

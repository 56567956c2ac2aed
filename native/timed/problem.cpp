#include "timed/problem.hpp"

#include <set>

namespace mapf {
namespace {

constexpr Seconds kReporting = 0.1;
constexpr Seconds kLeastMove = 1e-3;  // so that moves which clash never tie
constexpr float kFarAway = std::numeric_limits<float>::infinity();

}  // namespace

TimedProblem::TimedProblem(Roadmap& moves, Distances& distances, std::vector<Itinerary> all_itineraries,
                           const std::vector<EarlierMove>& earlier, std::map<int, Seconds> openings, bool for_good)
    : roadmap(moves),
      itineraries(std::move(all_itineraries)),
      lifelong(for_good),
      distances_(distances),
      earlier_(roadmap.places),
      openings_(std::move(openings)),
      to_charger_(itineraries.size()) {
  for (const Itinerary& itinerary : itineraries) to_stop_.emplace_back(itinerary.stops.size());
  for (const auto& [agv, move, depart] : earlier) {
    Passage passage = from_time_zero(agv, move, itineraries[agv].drive.pace);
    passage.put_off(depart);
    earlier_end_ = std::max(earlier_end_, passage.end());
    for (Place place : roadmap.moves[move].way().vicinity)
      earlier_[place].push_back({agv, passage});
  }
}

Visit TimedProblem::start_of(int agv) const {
  const Itinerary& it = itineraries[agv];
  return {it.start, Passage::standing(it.start, -kNever, it.ready), it.still, it.came_backward};
}

Passage TimedProblem::from_time_zero(int agv, int number, double pace) const {
  const Drivetrain& drive = itineraries[agv].drive;
  const Move& move = roadmap.moves[number];
  double speed = move.sweep.backward ? drive.reverse_speed : drive.speed;
  if (move.speed_limit > 0) speed = std::min(speed, move.speed_limit);
  const double metres = move.metres.last - move.metres.first;
  const Seconds turning = drive.turn_rate ? pace * move.turning / drive.turn_rate : 0;
  const Seconds driving = pace * std::max(kLeastMove, move.length / speed) + move.ride;
  return {number,
          drive.stops_between_nodes,
          drive.reports_distance,
          horizon < kNever,
          move.metres,
          0,
          turning,
          metres > 0 ? driving / metres : 0,
          turning + driving,
          drive.acceleration && move.length ? pace * speed / (2 * drive.acceleration) : 0,
          drive.reports_distance ? kReporting : 0};
}

Passage TimedProblem::passage(int agv, const Visit& from, int number, double haste) {
  const Move& move = roadmap.moves[number];
  Passage passage = from_time_zero(agv, number, itineraries[agv].drive.pace / haste);
  const bool stops =
      move.turning > 0 || move.sweep.backward != from.backward || roadmap.is_ride(move);
  const Seconds opening = move.has_gate && openings_.count(number) ? openings_[number] : -kNever;
  passage.put_off(std::max({from.done(), stops ? from.still : -kNever, opening}));
  if (passage.depart >= earlier_end_) return passage;
  for (Place place : move.way().places) {
    for (const auto& [other, ahead] : earlier_[place]) {
      if (other == agv || ahead.end() <= passage.depart) continue;
      if (const Clash* clash = roadmap.clash(number, ahead.move)) {
        passage.put_off(std::max(0.0, passage.delay_behind(ahead, *clash)));
      }
    }
  }
  return passage;
}

Visit TimedProblem::arrival(const Visit& from, const Passage& passage) const {
  const Move& move = roadmap.moves[passage.move];
  return {move.end, passage,    passage.arrive + 2 * passage.lag, move.sweep.backward, false,
          0,        from.served};
}

void TimedProblem::serve(int agv, Visit& visit) const {
  visit.serves = true, visit.dwell += itineraries[agv].stops[visit.served++].dwell;
}

Seconds TimedProblem::could_leave(int agv, const Visit& from, double lengths) {
  Seconds left = kNever;
  for (int move : roadmap.exits[from.stance]) {
    const Passage exit = passage(agv, from, move);
    const double metres = lengths * (roadmap.moves[move].sweep.length + kGap);
    left = std::min(left, exit.leaves(exit.metres.first + metres));
  }
  return left;
}

Seconds TimedProblem::seconds(int agv, int move) const {
  const Passage passage = from_time_zero(agv, move, 1);
  return passage.arrive + (roadmap.moves[move].turning > 0 ? 2 * passage.lag : 0);
}

Seconds TimedProblem::driving(int agv, int move) const {
  return seconds(agv, move) - from_time_zero(agv, move, 1).turning - roadmap.moves[move].ride;
}

const std::vector<float>& TimedProblem::to_stop(int agv, int stop, Budget& budget) {
  const std::vector<float>*& table = to_stop_[agv][stop];
  if (table) return *table;
  const Itinerary& it = itineraries[agv];
  const Distances::Measure measure{
      {it.drive.speed, it.drive.reverse_speed, it.drive.acceleration, it.drive.turn_rate},
      [&](int move) { return seconds(agv, move); }};
  const std::vector<Stance>& ends = it.stops[stop].stances;
  const Stance from = stop ? it.stops[stop - 1].stances[0] : it.start;
  if ((table = distances_.find(roadmap, measure, ends, from))) return *table;
  budget.work(6 * roadmap.moves.size());
  table = &distances_.make(roadmap, measure, ends, budget.allocate(roadmap.stances, kFarAway));
  return *table;
}

int TimedProblem::ideal_move(int agv, const std::vector<float>& left, Stance from, Random& random) const {
  int best = -1;
  Seconds least = kNever;
  for (int move : roadmap.exits[from]) {
    const float rest = left[roadmap.moves[move].end];
    const Seconds total = seconds(agv, move) + rest + 1e-3 * random.chance();
    if (rest < left[from] && total < least) least = total, best = move;
  }
  return best;
}

Seconds TimedProblem::typical_lane() const {
  Seconds total = 0;
  int count = 0;
  for (int agv = 0; agv < agvs(); ++agv) {
    for (int move : roadmap.exits[itineraries[agv].start]) {
      total += itineraries[agv].drive.pace * seconds(agv, move), ++count;
    }
  }
  return count ? total / count : 1;
}

Seconds TimedProblem::drain(int agv, const Trip& trip) {
  Seconds total = 0;
  for (std::size_t at = 0; at < trip.size(); ++at) {
    if (at) total += driving(agv, trip[at].passage.move);
    if (trip[at].serves && roadmap.moves[trip[at].stance].charger) return total;
  }
  return total + to_charger(agv, trip.back().stance);
}

Seconds TimedProblem::to_charger(int agv, Stance from) {
  const Itinerary& it = itineraries[agv];
  if (it.range == kNever) return 0;
  const std::vector<float>*& table = to_charger_[agv];
  if (!table) {
    const Distances::Measure measure{{it.drive.speed, it.drive.reverse_speed, it.drive.acceleration, -1},
                                     [&](int move) { return driving(agv, move); }};
    table = distances_.find(roadmap, measure, roadmap.chargers, it.start);
    if (!table) {
      table = &distances_.make(roadmap, measure, roadmap.chargers, std::vector(roadmap.stances, kFarAway));
    }
  }
  return (*table)[from] < kFarAway ? (*table)[from] : 0;
}

std::size_t TimedProblem::other_refuges(Stance rest) {
  if (roadmap.is_refuge(rest)) return 0;
  const int component = roadmap.component_if_all_open[rest];
  const auto [known, is_new] = refuge_counts_.try_emplace(component, 0);
  if (!is_new) return known->second;
  std::set<Node> refuges;
  for (Stance stance = 0; refuges.size() <= itineraries.size() && stance < roadmap.stances;
       ++stance) {
    if (roadmap.component_if_all_open[stance] != component || !roadmap.is_refuge(stance)) continue;
    refuges.insert(roadmap.node(stance));
  }
  return known->second = refuges.size();
}

int TimedProblem::trap(int agv, int served, Stance rest, bool on_its_way) {
  const Itinerary& itinerary = itineraries[agv];
  if (itinerary.must_leave && rest == itinerary.start) return 16;
  if (lifelong && roadmap.in_lift(rest)) return 16;
  const int nuisance = !lifelong ? 0
                                 : (!configurations && other_refuges(rest)) +
                                       2 * (roadmap.moves[rest].nuisance == kOverNoStop);
  if (on_its_way || (itinerary.must_leave && !served)) return nuisance;
  // It belongs where it started, unless its last stop can only be served elsewhere.
  auto is_astray = [&](const std::vector<int>& component) {
    auto serves_in_that_of = [&](Stance one) {
      const std::vector<Stance>& stances = itinerary.stops[served - 1].stances;
      return std::any_of(stances.begin(), stances.end(),
                         [&](Stance each) { return component[each] == component[one]; });
    };
    if (served && !serves_in_that_of(itinerary.start)) return !serves_in_that_of(rest);
    return component[rest] != component[itinerary.start];
  };
  return nuisance + 4 * is_astray(roadmap.component) + 8 * is_astray(roadmap.component_if_all_open);
}

}  // namespace mapf

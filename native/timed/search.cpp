#include "timed/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mapf {
namespace {

constexpr int kLargestGroup = 6;
constexpr int kOrdersTried = 2;
constexpr int kMissesBeforePushing = 2;
constexpr double kMostHaste = 4;
constexpr double kMostGreed = 2;
constexpr double kHeat = 0.15;      // in typical lanes
constexpr int kCoolingTries = 200;  // for each AGV

}  // namespace

TimedSearch::TimedSearch(TimedProblem& problem, Timetable first, std::uint64_t seed)
    : problem_(problem),
      random_(seed),
      holds_(problem),
      trip_search_(problem, holds_),
      pushing_(problem, random_),
      ordering_(problem, holds_),
      current_(std::move(first)),
      misses_(problem.agvs()),
      ideal_ways_(problem.agvs()),
      wanted_(problem.roadmap.places) {
  current_.retime(problem);
  take_current();
  candidate_ = current_, candidate_.moves = departures_;
  if (ordering_.run(candidate_, kNearNoStop)) {
    current_.cost.stopped = candidate_.stopped, current_.cost.jammed += candidate_.stuck;
  }
  best_ = current_;
  problem.roadmap.take_work();  // or a small budget would be spent before the first try
}

Timetable TimedSearch::result() {
  current_ = best_;
  take_current();
  return ordering_.tidy(best_).value_or(best_);
}

void TimedSearch::run(int patience, Budget& budget) {
  const std::uint64_t period = kCoolingTries * problem_.agvs();
  while (problem_.agvs() && fruitless_ < patience) {
    const double cooled = static_cast<double>(tries_++ % period) / period;
    if (cooled == 0 && best_.cost.key() < current_.cost.key()) {
      candidate_ = best_;
      adopt(budget);
    }
    ++fruitless_;
    try_change(kHeat * typical_lane_ * (1 - cooled) * (1 - cooled), budget);
  }
}

void TimedSearch::try_change(double heat, Budget& budget) {
  const int target = choose_target();
  budget.work(1000 + 10 * current_.moves.size() + problem_.roadmap.places / 4);
  candidate_.trips = current_.trips;
  if (!(wants_to_push(target) ? push_through(target, budget) : replan_group(target, budget)))
    return;
  merge_moves();
  budget.work(100 * candidate_.moves.size() + problem_.roadmap.take_work());
  if (!ordering_.run(candidate_, kNearNoStop)) return;
  candidate_.retime(problem_);

  const TimedCost &now = current_.cost, &then = candidate_.cost;
  const Seconds worse = then.seconds - now.seconds;
  const bool tolerable = std::abs(worse) > kInstant && worse < -heat * std::log(random_.chance());
  if (then.faults() == now.faults() ? tolerable : then.faults() < now.faults()) adopt(budget);
}

bool TimedSearch::replan_group(int target, Budget& budget) {
  const Seconds from =
      random_.one_in(2) ? 0 : random_.chance() * current_.trips[target].back().passage.arrive;
  holds_.begin_draft({});
  choose_group(target, from, budget);
  for (int order = 1;; ++order) {
    const int stuck = replan(target, from, budget);
    if (stuck < 0) return true;
    if (stuck == 0 || order == kOrdersTried) return false;
    std::rotate(group_.begin(), group_.begin() + stuck, group_.begin() + stuck + 1);
  }
}

// Pushing gives long plans, so it waits for the other way to fail.
bool TimedSearch::wants_to_push(int agv) {
  return problem_.lifelong && is_left_out(agv) && ++misses_[agv] > kMissesBeforePushing &&
         random_.one_in(2);
}

// Adds the target's first stop after the end of the plan. Retiming brings the moves forward.
bool TimedSearch::push_through(int target, Budget& budget) {
  Seconds end = 0;
  for (const Trip& trip : current_.trips) {
    end = std::max({end, trip.back().done(), trip.back().passage.end()});
  }
  group_.clear();
  for (const auto [agv, move] : pushing_.run(current_.trips, target, budget)) {
    Trip& trip = candidate_.trips[agv];
    if (!contains(group_, agv)) group_.push_back(agv);
    if (move == Pushing::kServes) {
      problem_.serve(agv, trip.back());
      continue;
    }
    Passage passage = problem_.passage(agv, trip.back(), move);
    passage.put_off(std::max(0.0, end - passage.depart));
    trip.push_back(problem_.arrival(trip.back(), passage));
    end = passage.end();
  }
  holds_.begin_draft(group_);
  for (int agv : group_) holds_.draft(agv, candidate_.trips[agv], kNever, false);
  return !group_.empty();
}

void TimedSearch::take_current() {
  departures_ = current_.moves;
  std::sort(departures_.begin(), departures_.end());
  holds_.set_plan(current_.trips);
}

void TimedSearch::adopt(Budget& budget) {
  if (!candidate_.is_valid(problem_)) return;  // times that tie can give a wrong order
  std::swap(current_, candidate_);
  take_current();
  TimedCost margin = current_.cost;
  margin.seconds += kInstant;
  if (margin.key() < best_.cost.key()) {
    best_ = current_;
    fruitless_ = 0;
  }
  budget.work(250 * current_.moves.size());
}

bool TimedSearch::is_lacking(int agv) {
  const Visit& last = current_.trips[agv].back();
  return last.served < static_cast<int>(problem_.itineraries[agv].stops.size()) ||
         problem_.trap(agv, last.served, last.stance);
}

bool TimedSearch::is_left_out(int agv) const {
  return !current_.trips[agv].back().served && !problem_.itineraries[agv].stops.empty();
}

int TimedSearch::choose_target() {
  // Faults that many tries could not mend get an ever smaller share.
  const bool faulty = current_.cost.unserved || current_.cost.trapped;
  if (faulty && random_.below(fruitless_ + 100) < 100) {
    const bool first_stops = current_.cost.waiting && random_.one_in(2);
    std::vector<int> lacking;
    for (int agv = 0; agv < problem_.agvs(); ++agv) {
      if (first_stops ? is_left_out(agv) : is_lacking(agv)) lacking.push_back(agv);
    }
    return random_.pick(lacking);
  }
  const auto& finishes = current_.finishes;
  if (!random_.one_in(3)) return random_.below(problem_.agvs());
  return static_cast<int>(std::max_element(finishes.begin(), finishes.end()) - finishes.begin());
}

void TimedSearch::choose_group(int target, Seconds from, Budget& budget) {
  const int most = std::min(kLargestGroup, problem_.agvs());
  const bool lacking = is_lacking(target);
  const std::size_t size = lacking && random_.one_in(3) ? most : 1 + random_.below(most);
  group_.clear();
  auto join = [&](int agv) {
    if (contains(group_, agv)) return;
    group_.push_back(agv);
    trace_ideal_way(agv, from, budget);
  };
  join(target);
  std::vector<int> moving, parked;
  find_hinderers(target, from, moving, parked);
  if (lacking && random_.one_in(2)) std::for_each(parked.begin(), parked.end(), join);
  for (std::size_t tries = 0; group_.size() < size && tries < 3 * size; ++tries) {
    if (!parked.empty() && (moving.empty() || random_.one_in(2))) {
      join(random_.pick(parked));
    } else {
      join(moving.empty() ? random_.below(problem_.agvs()) : random_.pick(moving));
    }
    if (random_.one_in(2)) find_hinderers(random_.pick(group_), from, moving, parked);
  }
  random_.shuffle(group_);
  if (random_.one_in(3)) {
    std::iter_swap(group_.begin(), std::find(group_.begin(), group_.end(), target));
  }
}

// The way that the AGV would take alone, from where it is at that time.
void TimedSearch::trace_ideal_way(int agv, Seconds from, Budget& budget) {
  const Itinerary& itinerary = problem_.itineraries[agv];
  Trip& way = ideal_ways_[agv];
  way.assign(1, current_.trips[agv][visits_before(current_.trips[agv], from) - 1]);
  const int stops = static_cast<int>(itinerary.stops.size());
  for (int stop = itinerary.stays ? 0 : way[0].served; stop < stops; ++stop) {
    const std::vector<float>& left = problem_.to_stop(agv, stop, budget);
    while (left[way.back().stance] > 0) {
      const int best = problem_.ideal_move(agv, left, way.back().stance, random_);
      if (best < 0) return;
      way.push_back(problem_.arrival(way.back(), problem_.passage(agv, way.back(), best)));
    }
    way.back().serves = true, way.back().dwell += itinerary.stops[stop].dwell;
  }
  budget.work(60 * way.size());
}

// Who is on the AGV's ideal way at about the time that it is, or just before it on its present one.
void TimedSearch::find_hinderers(int agv, Seconds from, std::vector<int>& moving,
                                 std::vector<int>& parked) {
  moving.clear(), parked.clear();
  auto look = [&](int move, Span span) {
    holds_.near(agv, move, span, [&](const Hold& hold) {
      if (!problem_.roadmap.clash(move, hold.passage.move)) return;
      (hold.passage.arrive == kNever ? parked : moving).push_back(hold.agv);
    });
  };
  const Seconds slack = 3 * typical_lane_ * random_.chance();
  for (const Visit& visit : ideal_ways_[agv]) {
    look(visit.passage.move, {std::max(from, visit.passage.depart), visit.done() + slack});
  }
  const Trip& trip = current_.trips[agv];
  for (std::size_t at = visits_before(current_.trips[agv], from); at < trip.size(); ++at) {
    const Passage& passage = trip[at].passage;
    const bool waits =
        passage.depart > std::max(trip[at - 1].done(), trip[at - 1].still) + kInstant;
    if (waits) look(passage.move, {passage.depart - kInstant, passage.arrive});
  }
  // Those that it makes way for, or that shut it in.
  const Stance here = ideal_ways_[agv][0].stance;
  look(here, {from, trip.back().passage.arrive});
  for (int move : problem_.roadmap.exits[here]) look(move, {from, from + slack});
}

// Cuts the group's trips short. Each AGV keeps its place for as long as it needs to leave it.
void TimedSearch::lift_group(Seconds from) {
  const bool polite = random_.one_in(8);  // then it keeps it until it has been planned
  holds_.begin_draft(group_);
  for (int agv : group_) {
    Trip& trip = candidate_.trips[agv];
    trip.assign(current_.trips[agv].begin(),
                current_.trips[agv].begin() + visits_before(current_.trips[agv], from));
    Visit& last = trip.back();
    if (problem_.itineraries[agv].stays) last.served = 0, last.serves = false, last.dwell = 0;
    holds_.draft(agv, trip, polite ? kNever : problem_.could_leave(agv, last, 2), true);
  }
}

void TimedSearch::count_wanted(int agv, int change) {
  for (const Visit& visit : ideal_ways_[agv]) {
    for (Place place : problem_.roadmap.moves[visit.passage.move].way().vicinity) {
      wanted_[place] += change;
    }
  }
}

// Plans the group in its order. Returns the place in it of an AGV that found no way, or -1.
int TimedSearch::replan(int target, Seconds from, Budget& budget) {
  const bool hasty = random_.one_in(2), lacking = is_lacking(target);
  // Room may have to be made far from the target's way, so the group rests at random.
  const bool at_random = lacking && random_.one_in(2);
  lift_group(from);
  std::fill(wanted_.begin(), wanted_.end(), 0);
  for (int agv : group_) count_wanted(agv, 1);
  for (std::size_t turn = 0; turn < group_.size(); ++turn) {
    const int agv = group_[turn];
    count_wanted(agv, -1);
    const int stops = static_cast<int>(problem_.itineraries[agv].stops.size());
    const int served = current_.trips[agv].back().served;
    TripRequest request{agv, served, 0, 1, kNever};
    if (agv == target && served < stops) request.stops = random_.one_in(2) ? stops : served + 1;
    if (hasty) request.haste = std::pow(kMostHaste, random_.chance() * random_.chance());
    if (hasty && turn + 1 < group_.size() && random_.one_in(3)) {
      // A late start lets those that are planned after it get out of its way.
      request.depart = candidate_.trips[agv].back().passage.arrive +
                       8 * typical_lane_ * random_.chance() * random_.chance();
    }
    if (!current_.cost.unserved && !lacking) {
      request.deadline = 1.1 * current_.duration + 4 * typical_lane_;
    }
    request.greed = kMostGreed * random_.chance();
    if (!random_.one_in(10)) request.patience = 200 + 3 * typical_search_;
    std::vector<int> shunned;
    if (at_random) {
      shunned = wanted_;
      for (int& users : shunned) users += random_.one_in(2);
      if (random_.one_in(2)) shunned[problem_.roadmap.node(current_.trips[agv].back().stance)] = 1;
      budget.work(4 * shunned.size());
    }
    if (!trip_search_.extend(request, at_random ? shunned : wanted_, candidate_.trips[agv],
                             budget)) {
      return static_cast<int>(turn);
    }
    typical_search_ += 0.05 * (trip_search_.moves_tried() - typical_search_);
    holds_.draft(agv, candidate_.trips[agv], kNever, false);
  }
  return -1;
}

void TimedSearch::merge_moves() {
  std::vector<TimedMove>& moves = candidate_.moves;
  std::vector<char> replanned(problem_.agvs());
  for (int agv : group_) replanned[agv] = true;
  moves.clear();
  for (const TimedMove& move : departures_) {
    if (!replanned[move.agv]) moves.push_back(move);
  }
  for (int agv : group_) {
    const Trip& trip = candidate_.trips[agv];
    const std::size_t sorted = moves.size();
    for (int at = 1; at < static_cast<int>(trip.size()); ++at) {
      moves.push_back({trip[at].passage.depart, agv, at});
    }
    std::inplace_merge(moves.begin(), moves.begin() + sorted, moves.end());
  }
}

}  // namespace mapf

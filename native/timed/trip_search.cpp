#include "timed/trip_search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace mapf {
namespace {

constexpr std::uint64_t kWorkPerMove = 250;
// Estimates within one grain tie, so that the deepest of many equally long ways is followed.
constexpr Seconds kGrain = 1e-2;
constexpr int kAstray = 8;  // the least harm of a rest that the AGV cannot come back from

}  // namespace

bool TripSearch::Entry::operator<(const Entry& other) const {
  return std::tie(estimate, left, state, move) >
         std::tie(other.estimate, other.left, other.state, other.move);
}

bool TripSearch::extend(const TripRequest& request, const std::vector<int>& wanted, Trip& trip,
                        Budget& budget) {
  for (int stop = request.stops - 1; stop >= 0; --stop) problem_.to_stop(request.agv, stop, budget);
  request_ = request, wanted_ = &wanted;
  cost_.emplace(problem_, request.agv, request.stops);
  prepare();
  Visit origin = trip.back();
  const Seconds since = trip.size() > 1 ? origin.passage.arrive : -1e9;
  const Span gap = holds_.gap(request.agv, origin.stance, since);
  origin.dwell /= request.haste;
  if (gap.begin == since) reach(origin, gap.end, -1, rolls() ? cost_->tolls(trip) : 0);

  for (moves_tried_ = 0; !open_.empty() && (rest_ < 0 || least_harm_ || rolls()); ++moves_tried_) {
    if (moves_tried_ == request.patience) break;
    std::pop_heap(open_.begin(), open_.end());
    const Entry entry = open_.back();
    open_.pop_back();
    // A slightly better rest is not worth a later finish.
    const bool serving = states_[entry.state].visit.served < request.stops;
    if (rolls() ? (entry.estimate + 1) * kGrain >= least_cost_
                : serving && rest_ >= 0 && least_harm_ < kAstray) break;
    budget.work(kWorkPerMove + problem_.roadmap.take_work());
    drive(entry);
  }
  if (rest_ >= 0) append(rest_, trip);
  return rest_ >= 0;
}

void TripSearch::prepare() {
  const Itinerary& itinerary = problem_.itineraries[request_.agv];
  const int stops = request_.stops;
  ++search_, rest_ = -1, least_cost_ = kNever;
  states_.clear(), open_.clear();
  siblings_.resize(std::max<std::size_t>(siblings_.size(), (stops + 1) * problem_.roadmap.stances));
  not_before_ = 0;
  if (itinerary.stays && stops) {
    for (Span gap{0, 0}; gap.end < kNever; not_before_ = gap.begin) {
      gap = holds_.gap(request_.agv, itinerary.stops[stops - 1].stances[0], gap.end);
      if (gap.begin == kNever) gap.end = kNever;
    }
  }
}

void TripSearch::reach(const Visit& visit, Seconds until, int parent, Seconds tolls) {
  if (visit.done() > until) return;
  Siblings& siblings = siblings_[visit.served * problem_.roadmap.stances + visit.stance];
  if (siblings.search != search_) siblings = {search_, -1};
  for (int at = siblings.last; at >= 0; at = states_[at].sibling) {
    const State& other = states_[at];
    const Seconds done = other.visit.done() + std::max(0.0, other.toll - tolls);
    if (other.until == until && done <= visit.done() + kInstant) return;
  }
  const int state = static_cast<int>(states_.size());
  states_.push_back({visit, until, parent, std::exchange(siblings.last, state), tolls});

  const Itinerary& itinerary = problem_.itineraries[request_.agv];
  if (visit.served < request_.stops) {
    const TimedStop& stop = itinerary.stops[visit.served];
    if (cost_->can_serve(visit) && (until == kNever || !itinerary.stays)) {
      Visit serving = visit;
      serving.serves = true, serving.dwell += stop.dwell / request_.haste, ++serving.served;
      reach(serving, until, state, tolls + (rolls() ? cost_->toll(serving) : 0));
    }
  }
  if (until == kNever && rolls()) {
    const Seconds cost = tolls + cost_->rest(visit, request_.greed);
    if (cost < least_cost_) rest_ = state, least_cost_ = cost;
    if (cost_->is_final(visit)) return;
  } else if (until == kNever && visit.served == request_.stops) {
    const int harm = itinerary.stays && request_.stops
                         ? 0
                         : 2 * problem_.trap(request_.agv, visit.served, visit.stance) +
                               ((*wanted_)[problem_.roadmap.node(visit.stance)] > 0);
    if (rest_ < 0 || harm < least_harm_) rest_ = state, least_harm_ = harm;
  }
  for (int move : problem_.roadmap.exits[visit.stance]) {
    const Passage passage = problem_.passage(request_.agv, visit, move, request_.haste);
    offer(state, move, passage.arrive + std::max(0.0, request_.depart - passage.depart));
  }
}

void TripSearch::offer(int from, int move, Seconds arrive) {
  const int served = states_[from].visit.served;
  Entry entry{-1 / (1 + std::abs(arrive)), 0, from, move, arrive};
  if (served < request_.stops) entry.left = cost_->left(served, problem_.roadmap.moves[move].end) / request_.haste;
  if (rolls()) {
    const Seconds driving = served < request_.stops ? arrive + entry.left : 0;
    const Seconds cost = states_[from].toll + cost_->toll(served, move) + driving;
    if (cost >= request_.deadline) return;
    entry.estimate = std::floor((cost + request_.greed * entry.left) / kGrain);
    entry.left += kInstant * ((request_.salt * move) >> 56);
  } else if (served < request_.stops) {
    const Seconds finish = std::max(not_before_, arrive + entry.left);
    if (finish >= request_.deadline) return;
    const Seconds traffic = request_.greed * cost_->after_arrival(served) / request_.haste;
    entry.estimate = std::floor((finish + traffic) / kGrain);
  }  // or else the nearest rest is sought before all else
  open_.push_back(entry);
  std::push_heap(open_.begin(), open_.end());
}

void TripSearch::drive(const Entry& entry) {
  const State from = states_[entry.state];
  Passage passage = problem_.passage(request_.agv, from.visit, entry.move, request_.haste);
  passage.put_off(std::max(0.0, entry.time - passage.arrive));
  holds_.fit(request_.agv, passage, from.until + kInstant);
  if (passage.depart > from.until + kInstant || passage.depart == kNever) return;
  if (passage.arrive > entry.time + kGrain) return offer(entry.state, entry.move, passage.arrive);

  const Span gap = holds_.gap(request_.agv, problem_.roadmap.moves[entry.move].end, passage.arrive);
  const Seconds next = gap.begin > passage.arrive ? gap.begin : gap.end;
  if (next < kNever && passage.depart + (next - passage.arrive) <= from.until) {
    offer(entry.state, entry.move, next);
  }
  if (gap.begin != passage.arrive) return;
  const Seconds tolls = rolls() ? from.toll + cost_->toll(from.visit.served, entry.move) : 0;
  reach(problem_.arrival(from.visit, passage), gap.end, entry.state, tolls);
}

void TripSearch::append(int last, Trip& trip) const {
  std::vector<int> way;
  for (int at = last; states_[at].parent >= 0; at = states_[at].parent) way.push_back(at);
  for (auto at = way.rbegin(); at != way.rend(); ++at) {
    const Visit& visit = states_[*at].visit;
    if (visit.served == trip.back().served) {
      trip.push_back(visit);
    } else {
      problem_.serve(request_.agv, trip.back());
    }
  }
}

}  // namespace mapf

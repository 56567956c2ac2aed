#include "timed/trip_search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace mapf {
namespace {

constexpr std::uint64_t kWorkPerState = 230;
// Estimates within one grain tie, so that the deepest of many equally long ways is followed.
constexpr Seconds kGrain = 1e-2;

}  // namespace

bool TripSearch::Entry::operator<(const Entry& other) const {
  return std::tie(estimate, left, state) > std::tie(other.estimate, other.left, other.state);
}

TripSearch::TripSearch(TimedProblem& problem, Holds& holds)
    : problem_(problem), holds_(holds), gap_slices_(problem.places()) {}

bool TripSearch::extend(const TripRequest& request, const std::vector<int>& wanted, Trip& trip,
                        Budget& budget) {
  request_ = request;
  prepare(budget);
  const Itinerary& itinerary = problem_.itineraries[request.agv];
  const Visit origin = trip.back();
  const Slice here = gaps_of(origin.node);
  for (int gap = here.first; gap < here.last; ++gap) {
    if (gaps_[gap].begin > origin.arrive || gaps_[gap].end < origin.arrive) continue;
    const Seconds time = std::max(request.depart, origin.arrive + origin.dwell / request.haste);
    reach({origin.node, -1, gap, origin.served, -1, origin.enter, time});
  }

  int rest = -1, least_harm = 0;
  while (!open_.empty()) {
    std::pop_heap(open_.begin(), open_.end());
    const int at = open_.back().state;
    open_.pop_back();
    const State state = states_[at];
    if (state.time > earliest(state)) continue;
    budget.work(kWorkPerState);
    const bool for_good = gaps_[state.gap].end == kNever;
    if (state.served < request.stops) {
      if (rest >= 0) break;  // a better rest is not worth a later finish
      const TimedStop& stop = itinerary.stops[state.served];
      if (state.node == stop.node && (for_good || !itinerary.stays)) {
        const Seconds done = state.time + stop.dwell / request.haste;
        reach({state.node, -1, state.gap, state.served + 1, at, state.enter, done});
      }
    } else if (for_good) {
      const int harm =
          itinerary.stays && request.stops
              ? 0
              : 2 * problem_.trap(request.agv, state.served, state.node) + (wanted[state.node] > 0);
      if (rest < 0 || harm < least_harm) rest = at, least_harm = harm;
      if (harm == 0) break;
    }
    for (int lane : problem_.exits[state.node]) drive(at, lane);
  }
  if (rest >= 0) append(rest, trip);
  return rest >= 0;
}

void TripSearch::prepare(Budget& budget) {
  const Itinerary& itinerary = problem_.itineraries[request_.agv];
  const int stops = request_.stops;
  ++search_;
  gaps_.clear(), times_.clear(), states_.clear(), open_.clear();
  time_slices_.resize(std::max<std::size_t>(time_slices_.size(), (stops + 1) * problem_.nodes));
  to_stop_.resize(stops), after_arrival_.resize(stops);
  for (int stop = stops - 1; stop >= 0; --stop) {
    to_stop_[stop] = problem_.to_stop(request_.agv, stop, budget).data();
    after_arrival_[stop] = itinerary.stops[stop].dwell;
    if (stop + 1 == stops) continue;
    after_arrival_[stop] +=
        itinerary.pace * to_stop_[stop + 1][itinerary.stops[stop].node] + after_arrival_[stop + 1];
  }
  not_before_ = 0;
  if (itinerary.stays && stops) {
    const Slice goal = gaps_of(itinerary.stops[stops - 1].node);
    const bool ever_free = goal.first < goal.last && gaps_[goal.last - 1].end == kNever;
    not_before_ = ever_free ? gaps_[goal.last - 1].begin : kNever;
  }
}

TripSearch::Slice TripSearch::gaps_of(Place place) {
  Slice& slice = gap_slices_[place];
  if (slice.search != search_) {
    slice = {search_, static_cast<int>(gaps_.size()), 0};
    holds_.gaps(place, request_.agv, gaps_);
    slice.last = static_cast<int>(gaps_.size());
  }
  return slice;
}

Seconds& TripSearch::earliest(const State& state) {
  const Slice& gaps = gap_slices_[state.node];
  Slice& slice = time_slices_[state.served * problem_.nodes + state.node];
  if (slice.search != search_) {
    slice = {search_, static_cast<int>(times_.size()), 0};
    times_.resize(times_.size() + gaps.last - gaps.first, kNever);
  }
  return times_[slice.first + state.gap - gaps.first];
}

void TripSearch::reach(const State& state) {
  if (state.time > gaps_[state.gap].end || state.time >= earliest(state) - kInstant) return;
  Entry entry{-1 / (1 + std::abs(state.time)), 0, static_cast<int>(states_.size())};
  if (state.served < request_.stops) {
    const double pace = problem_.itineraries[request_.agv].pace;
    entry.left =
        (pace * to_stop_[state.served][state.node] + after_arrival_[state.served]) / request_.haste;
    const Seconds finish = std::max(not_before_, state.time + entry.left);
    if (finish >= request_.deadline) return;
    entry.estimate = std::floor(finish / kGrain);
  }  // or else the nearest rest is sought before all else
  earliest(state) = state.time;
  states_.push_back(state);
  open_.push_back(entry);
  std::push_heap(open_.begin(), open_.end());
}

void TripSearch::drive(int from, int lane) {
  const State state = states_[from];
  const Node target = problem_.lanes[lane].target;
  const Seconds seconds = problem_.seconds(request_.agv, lane) / request_.haste;
  const Seconds latest = gaps_[state.gap].end - seconds + kInstant;
  const Seconds soonest = std::max(state.time, problem_.free_from[target]);
  const Slice there = gaps_of(target);
  for (int gap = there.first; gap < there.last && gaps_[gap].begin <= latest; ++gap) {
    if (gaps_[gap].end < soonest + seconds) continue;
    const Seconds depart = clear_lane(lane, std::max(soonest, gaps_[gap].begin), seconds);
    if (depart > latest || depart == kNever) return;
    reach({target, lane, gap, state.served, from, depart, depart + seconds});
  }
}

Seconds TripSearch::clear_lane(int lane, Seconds depart, Seconds seconds) {
  const Place place = problem_.place_of(lane);
  if (problem_.near[place].size() == 0) return depart;
  const Slice slice = gaps_of(place);
  for (int gap = slice.first; gap < slice.last; ++gap) {
    const Seconds begin = std::max(depart, gaps_[gap].begin);
    if (begin + seconds <= gaps_[gap].end + kInstant) return begin;
  }
  return kNever;
}

void TripSearch::append(int last, Trip& trip) const {
  std::vector<int> way;
  for (int at = last; states_[at].parent >= 0; at = states_[at].parent) way.push_back(at);
  for (auto at = way.rbegin(); at != way.rend(); ++at) {
    const State& state = states_[*at];
    if (state.lane >= 0) {
      trip.push_back({state.node, state.lane, state.enter, state.time, 0, state.served});
    } else {
      trip.back().dwell += problem_.itineraries[request_.agv].stops[trip.back().served++].dwell;
    }
  }
}

}  // namespace mapf

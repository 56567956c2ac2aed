#include "timed/knot_search.hpp"

#include <algorithm>
#include <cmath>

namespace mapf {
namespace {

constexpr std::size_t kMostStates = 3000;  // beyond which it keeps the best so far
constexpr Seconds kLeastGain = 0.02;
constexpr Seconds kGrain = 1e-2;  // estimates within one tie, so that the latest state goes on
constexpr int kOnward = 6;        // moves that are added to a reference, for an AGV that gains time
constexpr std::uint64_t kWorkPerMove = 200;

}  // namespace

bool KnotSearch::run(const std::vector<Member>& members, Seconds from, int radius, Budget& budget) {
  members_ = members, radius_ = radius, least_ = -kLeastGain, best_ = -1;
  stays_.clear(), states_.clear(), last_with_.clear(), open_.clear();
  State first{{}, from, 0, -1};
  for (int member = 0; member < static_cast<int>(members.size()); ++member) {
    const auto& [agv, weight, cost, reference, trip] = members[member];
    const Seconds since = trip->size() > 1 ? trip->back().passage.arrive : -1e9;
    const Span gap = holds_.gap(agv, trip->back().stance, since);
    if (gap.begin != since) return false;
    first.stays[member] = member, least_ += weight * cost->of(*reference);
    stays_.push_back({trip->back(), gap.end, cost->tolls(*trip), -1});
    survey(member);
    budget.work(100 * hops_[member].size());
  }
  reach(first);
  while (!open_.empty() && -open_[0].first * kGrain < least_ && states_.size() < kMostStates) {
    std::pop_heap(open_.begin(), open_.end());
    const State state = states_[open_.back().second];
    open_.pop_back();
    for (int member = 0; member < static_cast<int>(members.size()); ++member) {
      const Stay stay = stays_[state.stays[member]];
      if (stay.until == kNever && members[member].cost->is_final(stay.visit)) continue;
      for (int move : problem_.roadmap.exits[stay.visit.stance]) {
        budget.work(kWorkPerMove + problem_.roadmap.take_work());
        drive(state, member, move);
      }
    }
  }
  for (std::size_t member = 0; best_ >= 0 && member < members.size(); ++member) {
    Trip& trip = *members[member].trip;
    const std::size_t kept = trip.size();
    for (int at = states_[best_].stays[member]; stays_[at].before >= 0; at = stays_[at].before) {
      trip.push_back(stays_[at].visit);
    }
    std::reverse(trip.begin() + kept, trip.end());
  }
  return best_ >= 0;
}

// The stances within the radius of a member's reference. To be `hops` away, it has paid for each.
void KnotSearch::survey(int member) {
  const auto& [agv, weight, cost, reference, trip] = members_[member];
  std::vector<Stance> queue;
  hops_[member].clear();
  auto add = [&](Stance stance, int hops) {
    if (hops_[member].emplace(stance, hops).second) queue.push_back(stance);
  };
  for (std::size_t at = trip->size() - 1; at < reference->size(); ++at) {
    add((*reference)[at].stance, 0);
  }
  Stance end = reference->back().stance;
  for (int left = cost->is_bound(reference->back()) ? kOnward : 0; left; --left) {
    const auto& table = problem_.to_stop(agv, reference->back().served);
    const int move = problem_.ideal_move(agv, table, end, random_);
    if (move >= 0) add(end = problem_.roadmap.moves[move].end, 0);
  }
  for (std::size_t at = 0; at < queue.size(); ++at) {
    const int hops = hops_[member][queue[at]] + 1;
    if (hops * (hops + 1) / 2 > radius_) break;
    for (int move : problem_.roadmap.exits[queue[at]]) add(problem_.roadmap.moves[move].end, hops);
  }
}

// The least that a member can cost, if it departs no sooner than `now`.
Seconds KnotSearch::estimate(int member, const Stay& stay, Seconds now) const {
  const TripCost& cost = *members_[member].cost;
  const Visit& visit = stay.visit;
  if (stay.until + kInstant < now) return kNever;
  if (!cost.is_bound(visit)) return members_[member].weight * stay.tolls;
  const Seconds time = std::max(visit.done(), std::min(now, problem_.horizon));
  return members_[member].weight * (stay.tolls + time + cost.left(visit.served, visit.stance));
}

void KnotSearch::reach(State state) {
  Seconds least = 0;
  bool can_rest = true;
  std::uint64_t key = 0;
  for (int member = 0; member < static_cast<int>(members_.size()); ++member) {
    const Stay& stay = stays_[state.stays[member]];
    least += estimate(member, stay, state.now), can_rest &= stay.until == kNever;
    key = Random(key + stay.visit.stance).next() + stay.visit.served;
  }
  if (least >= least_) return;
  int& last = last_with_.try_emplace(key, -1).first->second;
  for (int at = last; at >= 0; at = states_[at].sibling) {
    if (dominates(states_[at], state)) return;
  }
  state.sibling = std::exchange(last, static_cast<int>(states_.size()));
  states_.push_back(state);
  open_.push_back({-std::floor(least / kGrain), last});
  std::push_heap(open_.begin(), open_.end());
  if (!can_rest) return;
  Seconds total = 0;
  for (int member = 0; member < static_cast<int>(members_.size()); ++member) {
    const Stay& stay = stays_[state.stays[member]];
    total += members_[member].weight * (stay.tolls + members_[member].cost->rest(stay.visit));
  }
  if (total < least_) least_ = total, best_ = last;
}

bool KnotSearch::dominates(const State& one, const State& other) const {
  if (one.deviation > other.deviation || one.now > other.now + kInstant) return false;
  for (std::size_t member = 0; member < members_.size(); ++member) {
    const Stay &a = stays_[one.stays[member]], &b = stays_[other.stays[member]];
    if (a.until != b.until || a.tolls > b.tolls + kInstant) return false;
    if (a.visit.done() > std::max(b.visit.done(), other.now) + kInstant) return false;
  }
  return true;
}

// Behind all that the other members have done, into each gap that the fixed trips leave.
void KnotSearch::drive(const State& from, int member, int move) {
  Roadmap& roadmap = problem_.roadmap;
  const auto& [agv, weight, cost, reference, trip] = members_[member];
  const auto hops = hops_[member].find(roadmap.moves[move].end);
  if (hops == hops_[member].end() || from.deviation + hops->second > radius_) return;
  const Stay stay = stays_[from.stays[member]];
  Passage passage = problem_.passage(agv, stay.visit, move);
  passage.put_off(std::max(0.0, from.now - passage.depart));
  for (int other = 0; other < static_cast<int>(members_.size()); ++other) {
    if (other == member) continue;
    if (roadmap.blocks(stays_[from.stays[other]].visit.stance, move)) return;
    for (int at = from.stays[other]; stays_[at].before >= 0; at = stays_[at].before) {
      const Passage& ahead = stays_[at].visit.passage;
      if (ahead.end() <= passage.depart) break;
      if (!roadmap.blocks(ahead.move, move)) continue;
      passage.put_off(std::max(0.0, passage.delay_behind(ahead, *roadmap.clash(move, ahead.move))));
    }
  }
  const Seconds tolls = stay.tolls + cost->toll(stay.visit.served, move);
  const Seconds latest = std::min(stay.until + kInstant, 2 * problem_.horizon);
  while (holds_.fit(agv, passage, latest), passage.depart <= latest) {
    const Span gap = holds_.gap(agv, hops->first, passage.arrive);
    Visit visit = problem_.arrival(stay.visit, passage);
    while (cost->can_serve(visit)) problem_.serve(agv, visit);
    if (gap.begin == passage.arrive && visit.done() <= gap.end) {
      State next{from.stays, passage.depart, from.deviation + hops->second, -1};
      next.stays[member] = static_cast<int>(stays_.size());
      stays_.push_back({visit, gap.end, tolls + cost->toll(visit), from.stays[member]});
      reach(next);
    }
    passage.put_off((gap.begin > passage.arrive ? gap.begin : gap.end) - passage.arrive);
  }
}

}  // namespace mapf

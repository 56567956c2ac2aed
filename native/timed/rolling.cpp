#include "timed/rolling.hpp"

#include <algorithm>
#include <deque>
#include <numeric>

#include "timed/firm_part.hpp"
#include "timed/ordering.hpp"
#include "timed/pushing.hpp"
#include "timed/standing.hpp"

namespace mapf {
namespace {

// Beyond the firm part, the horizon lies so many seconds and so many typical lanes ahead.
constexpr Seconds kOutlook = 12;
constexpr double kOutlookLanes = 8;
constexpr int kLargestGroup = 5;
constexpr std::size_t kLongestChain = 12;  // of AGVs that push each other
constexpr double kGreed = 0.2;
constexpr std::uint64_t kMostMoves = 3000;  // that the search for one trip tries
constexpr Seconds kLeastLoss = 0.05;
// Seconds without getting nearer, after which an AGV counts double, is pushed through, is given up.
constexpr Seconds kImpatient = 3, kOverdue = 30, kHopeless = 90;
constexpr int kRescues = 2;  // in a round

}  // namespace

RollingSearch::RollingSearch(TimedProblem& problem, Seconds firm, std::uint64_t seed)
    : problem_(problem),
      firm_(firm),
      random_(seed),
      holds_(problem),
      search_(problem, holds_),
      drafts_(problem.agvs()),
      agvs_(problem.agvs()),
      turns_(problem.agvs()) {
  problem.horizon = firm + std::max(kOutlook, kOutlookLanes * problem.typical_lane());
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    const Itinerary& itinerary = problem.itineraries[agv];
    if (itinerary.stops.empty()) continue;
    agvs_[agv].weight += itinerary.stops[0].urgency + itinerary.stalled / kImpatient;
  }
  std::iota(turns_.begin(), turns_.end(), 0);
  random_.shuffle(turns_);
  std::stable_sort(turns_.begin(), turns_.end(),
                   [&](int one, int other) { return agvs_[one].weight > agvs_[other].weight; });
}

void RollingSearch::aim(Budget& budget) {
  for (int agv : turns_) {
    try {
      aim(agv, budget);
    } catch (const Exhausted&) {  // those whose tables are there need no budget
    }
  }
}

void RollingSearch::aim(int agv, Budget& budget) {
  const Itinerary& itinerary = problem_.itineraries[agv];
  std::vector<Stance> from{itinerary.start};
  Seconds time = itinerary.ready, driving = 0;
  for (int& stop = agvs_[agv].stops; stop < static_cast<int>(itinerary.stops.size()); ++stop) {
    if (stop && time > problem_.horizon) return;
    const std::vector<float>& table = problem_.to_stop(agv, stop, budget);
    Seconds way = kNever;
    for (Stance stance : from) way = std::min<Seconds>(way, table[stance]);
    if (!stop) agvs_[agv].left = way;
    agvs_[agv].is_given_up |= !stop && way == kNever;
    if (way == kNever) return;
    from = itinerary.stops[stop].stances, driving += way;
    // The search for whole trips weighs up a doubtful battery.
    if (driving + problem_.to_charger(agv, from[0]) >
        (stop ? itinerary.range : itinerary.endurance)) {
      if (!stop) agvs_[agv].is_given_up = true, ++stop;
      return;
    }
    time += itinerary.drive.pace * way + itinerary.stops[stop].dwell;
  }
}

void RollingSearch::take(const std::vector<std::pair<int, int>>& moves) {
  Standing standing(problem_.roadmap);
  for (int agv = 0; agv < problem_.agvs(); ++agv) {
    standing.add(table_.trips.emplace_back(1, problem_.start_of(agv))[0].stance);
    serve(agv);
  }
  for (const auto& [agv, move] : moves) {
    if (standing.drive(agv, move)) append(agv, move);
  }
  for (int agv = 0; agv < problem_.agvs(); ++agv) {
    if (is_left_out(agv)) agvs_[agv].stops = 0;
    agvs_[agv].ideal = costs_.emplace_back(problem_, agv, agvs_[agv].stops).ideal();
  }
  settle();
}

void RollingSearch::append(int agv, int move) {
  Trip& trip = table_.trips[agv];
  table_.moves.push_back({0, agv, static_cast<int>(trip.size())});
  trip.push_back(problem_.arrival(trip.back(), Passage{move}));
  serve(agv);
}

// The stops that it stands on at the end of its trip.
void RollingSearch::serve(int agv) {
  Trip& trip = table_.trips[agv];
  while (trip.back().served < agvs_[agv].stops) {
    const std::vector<Stance>& ends = problem_.itineraries[agv].stops[trip.back().served].stances;
    if (!contains(ends, trip.back().stance)) return;
    problem_.serve(agv, trip.back());
  }
}

void RollingSearch::settle() {
  table_.retime(problem_);
  holds_.set_plan(table_.trips);
  for (int agv = 0; agv < problem_.agvs(); ++agv) {
    const Trip& trip = table_.trips[agv];
    const bool is_overdue = problem_.itineraries[agv].stalled > kOverdue;
    agvs_[agv].is_pinned = trip.back().served && (is_overdue || agvs_[agv].is_given_up);
    price(agv, Rest::kStale);
  }
  problem_.roadmap.take_work();
}

void RollingSearch::price(int agv, Rest rest) {
  agvs_[agv].cost = costs_[agv].of(table_.trips[agv]);
  if (table_.trips[agv].back().served == agvs_[agv].stops) rest = Rest::kIdle;
  holds_.rests[agv] =
      problem_.itineraries[agv].range <= 0 && !agvs_[agv].stops ? Rest::kFirm : rest;
}

// Adds its way after the end of the plan. Retiming brings the moves forward.
void RollingSearch::rescue(Budget& budget) {
  int tries = 0, rescues = 0;
  std::vector<int> targets = turns_;
  random_.shuffle(targets);
  for (int target : targets) {
    const Seconds stalled = problem_.itineraries[target].stalled;
    if (!agvs_[target].stops || table_.trips[target].back().served || stalled <= kOverdue) continue;
    if ((stalled > kHopeless ? rescues : tries++) >= kRescues) continue;
    agvs_[target].is_given_up |= stalled > kHopeless;  // unless this serves it
    const auto steps = Pushing(problem_, random_).run(table_.trips, target, budget);
    for (const auto [agv, move] : steps) {
      if (move != Pushing::kServes) append(agv, move);
    }
    if (!steps.empty()) settle(), ++rescues;
  }
}

void RollingSearch::extend(Budget& budget) {
  for (int agv : turns_) {
    const bool is_stale = holds_.rests[agv] == Rest::kStale;
    if (!is_stale && agvs_[agv].loss() < kLeastLoss) continue;
    if (!attempt({agv}, 0, Rest::kStale, budget)) attempt({agv}, 0, Rest::kNone, budget);
    price(agv, Rest::kFirm);
  }
}

void RollingSearch::improve(int patience, Budget& budget) {
  repair(patience, kLargestGroup, budget, [&](std::vector<int>& group, Seconds from) {
    if (random_.one_in(2)) random_.shuffle(group);
    return attempt(group, from, random_.one_in(2) ? Rest::kIdle : Rest::kNone, budget);
  });
}

void RollingSearch::untie(int patience, int radius, Budget& budget) {
  KnotSearch search(problem_, holds_, random_);
  repair(patience, KnotSearch::kLargest, budget, [&](const std::vector<int>& knot, Seconds from) {
    std::vector<KnotSearch::Member> members;
    for (int agv : knot) {
      if (knot.size() < 2 || agvs_[agv].is_pinned) return false;
      cut(agv, from);
      holds_.draft(agv, drafts_[agv], -kNever, false);
      members.push_back({agv, agvs_[agv].weight, &costs_[agv], &table_.trips[agv], &drafts_[agv]});
    }
    if (!search.run(members, from, radius, budget)) return false;
    adopt(knot);
    return true;
  });
}

// Makes attempts for each AGV that loses time, together with some that are in its way.
template <typename Attempt>
void RollingSearch::repair(int patience, int largest_group, Budget& budget, Attempt attempt) {
  std::deque<std::pair<int, int>> queue;  // AGVs, with their tries in vain
  for (int agv : turns_) queue.push_back({agv, 0});
  for (; !queue.empty(); queue.pop_front()) {
    const auto [agv, misses] = queue.front();
    if (agvs_[agv].loss() < kLeastLoss || misses >= patience) continue;
    const Seconds from = random_.one_in(2) ? 0 : random_.chance() * problem_.horizon / 2;
    std::vector<int> group{agv};
    const std::vector<int> others = hinderers(agv, from);
    for (int left = random_.below(largest_group - 1); left >= 0 && !others.empty(); --left) {
      if (const int other = random_.pick(others); !contains(group, other)) group.push_back(other);
    }
    budget.work(20'000 + problem_.roadmap.take_work());
    queue.push_back({agv, attempt(group, from) ? 0 : misses + 1});
  }
}

// Who would be in the AGV's way, if it went on alone from where it is at that time.
std::vector<int> RollingSearch::hinderers(int agv, Seconds from) {
  std::vector<int> found;
  auto look = [&](const Passage& passage) {
    holds_.near(agv, passage.move, {passage.depart, passage.end()}, [&](const Hold& hold) {
      const Clash* clash = problem_.roadmap.clash(passage.move, hold.passage.move);
      if (!clash || passage.delay_behind(hold.passage, *clash) <= kInstant) return;
      if (!passage.is_ahead_of(hold.passage, *clash)) found.push_back(hold.agv);
    });
  };
  holds_.begin_draft({});
  Visit visit = table_.trips[agv][visits_before(table_.trips[agv], from) - 1];
  while (visit.served < agvs_[agv].stops && visit.done() < problem_.horizon) {
    const std::vector<float>& left = problem_.to_stop(agv, visit.served);
    if (left[visit.stance] == 0) {
      problem_.serve(agv, visit);
      continue;
    }
    const int move = problem_.ideal_move(agv, left, visit.stance, random_);
    if (move < 0) return found;
    visit = problem_.arrival(visit, problem_.passage(agv, visit, move));
    look(visit.passage);
  }
  if (visit.done() < problem_.horizon) {
    look(Passage::standing(visit.stance, visit.passage.arrive, problem_.horizon));
  }
  return found;
}

void RollingSearch::cut(int agv, Seconds from) {
  const Trip& trip = table_.trips[agv];
  std::size_t kept = visits_before(trip, from);
  while (agvs_[agv].is_pinned && !trip[kept - 1].served) ++kept;
  drafts_[agv].assign(trip.begin(), trip.begin() + kept);
  holds_.draft(agv, drafts_[agv], problem_.could_leave(agv, drafts_[agv].back(), 1), true);
}

// Plans the group in its order, from that time on, and keeps the result if it is better. An AGV
// whose rest a new trip runs over joins the group, as by priority inheritance.
bool RollingSearch::attempt(std::vector<int> group, Seconds from, Rest pushed, Budget& budget) {
  const std::size_t lifted = group.size();
  Seconds gain = 0;  // if those that are left lose no time
  holds_.begin_draft({});
  for (int agv : group) cut(agv, from), gain += agvs_[agv].loss();
  for (std::size_t turn = 0; turn < group.size(); ++turn) {
    const int agv = group[turn];
    const Agv& own = agvs_[agv];
    if (turn >= lifted) cut(agv, 0);
    TripRequest wish{agv, own.stops, 0, 1, own.ideal + gain / own.weight, kGreed, kMostMoves};
    wish.salt = lifted > 1 ? random_.next() : 0;
    holds_.ignored = group.size() < kLongestChain ? pushed : Rest::kNone;
    const bool is_found = search_.extend(wish, {}, drafts_[agv], budget);
    const Rest ignored = std::exchange(holds_.ignored, Rest::kNone);
    if (!is_found) return false;
    gain -= own.weight * (costs_[agv].of(drafts_[agv]) - own.ideal);
    holds_.draft(agv, drafts_[agv], kNever, false);
    budget.work(400 * drafts_[agv].size());
    for (std::size_t at = 1; ignored != Rest::kNone && at < drafts_[agv].size(); ++at) {
      const Passage& passage = drafts_[agv][at].passage;
      holds_.near(agv, passage.move, {passage.depart, passage.end()}, [&](const Hold& hold) {
        if (hold.passage.arrive < kNever || contains(group, hold.agv)) return;
        if (holds_.rests[hold.agv] > ignored) return;
        if (!problem_.roadmap.clash(passage.move, hold.passage.move)) return;
        group.push_back(hold.agv), gain += agvs_[hold.agv].loss();
      });
    }
  }
  if (gain <= kInstant) return false;
  adopt(group);
  return true;
}

void RollingSearch::adopt(const std::vector<int>& group) {
  for (int agv : group) {
    holds_.replace(agv, table_.trips[agv], drafts_[agv]);
    table_.trips[agv].swap(drafts_[agv]);
    price(agv, Rest::kFirm);
  }
}

int RollingSearch::conclude() {
  holds_.ignored = Rest::kNone, holds_.begin_draft({});
  table_.moves.clear();
  for (int agv = 0; agv < problem_.agvs(); ++agv) {
    for (int at = 1; at < static_cast<int>(table_.trips[agv].size()); ++at) {
      table_.moves.push_back({table_.trips[agv][at].passage.depart, agv, at});
    }
  }
  std::sort(table_.moves.begin(), table_.moves.end());
  if (auto tidy = Ordering(problem_, holds_).tidy(table_)) table_ = std::move(*tidy);
  // AGVs do not really depart in turn. On a long lane, several follow each other.
  problem_.horizon = kNever;
  table_.retime(problem_);
  std::vector<int> needed;
  for (int agv = 0; agv < problem_.agvs(); ++agv) {
    const Trip& trip = table_.trips[agv];
    int at = static_cast<int>(trip.size()) - 1;
    while (at > problem_.itineraries[agv].must_leave && !costs_[agv].is_bound(trip[at - 1])) --at;
    needed.push_back(at);
  }
  return put_firm_moves_first(problem_, table_, needed, firm_);
}

Seconds RollingSearch::duration() const {
  Seconds last = 0;
  for (const Agv& agv : agvs_) last = std::max(last, agv.stops ? agv.ideal : 0);
  return last;
}

}  // namespace mapf

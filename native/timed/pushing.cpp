#include "timed/pushing.hpp"

#include <algorithm>
#include <queue>
#include <tuple>
#include <unordered_map>

namespace mapf {
namespace {

constexpr int kMostPushes = 60;
constexpr int kMostWays = 4;   // that an AGV tries, each more wary of pushing
constexpr Seconds kPush = 8;   // the mean cost of a move with another AGV in its way
constexpr Seconds kHarm = 5;   // for each degree of a rest's harm
constexpr int kWorstHarm = 3;  // see TimedProblem::trap()

}  // namespace

std::vector<Pushing::Step> Pushing::run(const std::vector<Trip>& trips, int agv, Budget& budget) {
  budget_ = &budget, pushes_left_ = kMostPushes;
  budget.work(10 * problem_.roadmap.places);
  standing_ = Standing(problem_.roadmap), claims_.assign(problem_.roadmap.places, {});
  served_.clear(), waiting_.clear(), steps_.clear();
  for (const Trip& trip : trips) {
    standing_.add(trip.back().stance);
    served_.push_back(trip.back().served);
  }
  if (!go(agv, &problem_.to_stop(agv, served_[agv], budget))) return {};
  ++served_[agv];
  steps_.push_back({agv, kServes});
  return go(agv, nullptr) ? steps_ : std::vector<Step>{};
}

bool Pushing::is_claimed(int agv, Stance stance) {
  for (Place place : problem_.roadmap.moves[stance].way().places) {
    for (const Step& claim : claims_[place]) {
      if (claim.agv != agv && problem_.roadmap.clash(claim.move, stance)) return true;
    }
  }
  return false;
}

// Of those that wait, only the first can be pushed: it may have to let others out of a dead end.
bool Pushing::can_push(int agv) const {
  return waiting_.empty() || std::find(waiting_.begin() + 1, waiting_.end(), agv) == waiting_.end();
}

bool Pushing::go(int agv, const Table* to_stop) {
  Seconds push = kPush * random_.below(200) / 100;
  for (int tried = 0; tried < kMostWays && pushes_left_ > 0; ++tried, push = 3 * push + kPush) {
    waiting_.push_back(agv);
    const std::optional<Way> way = find_way(agv, to_stop, push);
    const bool is_clear = way && clear(agv, *way);
    waiting_.pop_back();
    if (!way) break;
    if (!is_clear) continue;
    for (int move : *way) steps_.push_back({agv, move}), standing_.put(agv, problem_.roadmap.moves[move].end);
    return true;
  }
  return false;
}

bool Pushing::clear(int agv, const Way& way) {
  const std::vector<Move>& moves = problem_.roadmap.moves;
  const Stance start = standing_[agv];
  for (int move : way) {
    for (Place place : moves[move].way().vicinity) claims_[place].push_back({agv, move});
  }
  bool is_fine = true;
  for (std::size_t at = 0; is_fine && at < way.size();) {
    int blocker = kNobody;
    standing_.for_blockers(agv, way[at], [&](int other) { blocker = other; });
    if (blocker == kNobody) {
      ++at;
    } else {
      --pushes_left_;
      is_fine = can_push(blocker) && go(blocker, nullptr) && standing_[agv] == start;
    }
  }
  for (int move : way) {
    for (Place place : moves[move].way().vicinity) claims_[place].pop_back();
  }
  return is_fine;
}

std::optional<Pushing::Way> Pushing::find_way(int agv, const Table* to_stop, Seconds push) {
  Roadmap& roadmap = problem_.roadmap;
  using Entry = std::tuple<Seconds, Seconds, Stance, int>;  // estimate, cost, where, by which move
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  std::unordered_map<Stance, int> came_by;
  Stance best = -1;
  Seconds least = kNever;
  for (open.push({0, 0, standing_[agv], -1}); !open.empty() && std::get<0>(open.top()) < least;) {
    const auto [_, cost, stance, last] = open.top();
    open.pop();
    if (!came_by.emplace(stance, last).second) continue;
    if (to_stop && (*to_stop)[stance] == 0) best = stance, least = cost;
    if (!to_stop && !is_claimed(agv, stance) && !problem_.risks_jam(stance)) {
      const int harm = problem_.trap(agv, served_[agv], stance);
      const Seconds total = cost + kHarm * harm + (last < 0 ? 0 : push * random_.below(100) / 100);
      if (harm <= kWorstHarm && total < least) best = stance, least = total;
    }
    for (int move : roadmap.exits[stance]) {
      const Stance end = roadmap.moves[move].end;
      if (came_by.count(end)) continue;
      Seconds further = cost + problem_.seconds(agv, move);
      standing_.for_blockers(agv, move, [&](int other) { further += can_push(other) ? push : kNever; });
      const Seconds estimate = further + (to_stop ? (*to_stop)[end] : 0);
      if (estimate < kNever) open.push({estimate, further, end, move});
      budget_->work(120 + roadmap.take_work());
    }
  }
  if (best < 0) return std::nullopt;
  Way way;
  for (; came_by[best] >= 0; best = roadmap.moves[way.back()].start) way.push_back(came_by[best]);
  std::reverse(way.begin(), way.end());
  return way;
}

}  // namespace mapf

#include "improve/negotiation.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace mapf {
namespace {

// In lanes of detour. History counts only where a cell is in use: charging it always, as chip
// routers do, drives AGVs out of the very corridors that they all need.
constexpr int kSharingCost = 3;
constexpr int kHistoryStep = 1;
constexpr int kMaxHistory = 10000;
constexpr int kHistoryKeptPercent = 70;
// Most conflicts are settled within a few steps of them. Each doubling of the window is rarer.
constexpr int kSmallestWindow = 3;
constexpr int kWidenOneIn = 4;
constexpr int kWorkPerExpansion = 20;

}  // namespace

Negotiation::Negotiation(const Instance& instance, const Plan& plan, int horizon, bool hasty,
                         std::uint64_t seed)
    : instance_(instance),
      hasty_(hasty),
      random_(seed),
      horizon_(horizon),
      booked_until_(instance.agvs, 0),
      unrouted_(instance.agvs),
      hops_(instance.graph.size, kUnreachable) {
  for (int agv = 0; agv < instance.agvs; ++agv) {
    paths_.push_back(plan.agvs ? plan.path(agv) : Path{instance.starts[agv]});
    paths_.back().resize(horizon + 1, plan.agvs ? paths_.back().back() : kNoNode);
  }
  std::iota(unrouted_.begin(), unrouted_.end(), 0);
  random_.shuffle(unrouted_);
  // Taken from the back: the paths that can stay as they are go in first.
  std::stable_partition(unrouted_.begin(), unrouted_.end(),
                        [&](int agv) { return paths_[agv].back() != instance.goals[agv]; });
}

void Negotiation::run(Budget& budget) {
  prepare(budget);
  while (!conflicts_.empty() || find_conflicts()) {
    std::swap(conflicts_[random_.below(conflicts_.size())], conflicts_.back());
    const Spot conflict = conflicts_.back();
    conflicts_.pop_back();
    if (in_conflict(conflict.index, conflict.step)) resolve(conflict);
    budget.work(40 + std::exchange(work_, 0));
  }
}

// Swaps and rotations that a shared cell hid come to light only now.
bool Negotiation::find_conflicts() {
  for (int step = 1; step <= horizon_; ++step) {
    for (int agv = 0; agv < instance_.agvs; ++agv) {
      if (in_conflict(agv, step)) conflicts_.push_back({step, agv});
    }
  }
  work_ += std::uint64_t{8} * horizon_ * instance_.agvs;
  return !conflicts_.empty();
}

// Builds the table and gives every AGV a path, in pieces between which a limit may strike.
void Negotiation::prepare(Budget& budget) {
  const std::size_t layer = instance_.graph.size, size = layer * (horizon_ + 1);
  if (cells_.empty()) budget.reserve(cells_, size);
  while (cells_.size() < size) {
    cells_.resize(cells_.size() + layer);
    budget.work(8 * layer);
  }
  for (int agv = 0; agv < instance_.agvs; ++agv) {
    Cell& start = cell(0, instance_.starts[agv]);
    start.users = 1, start.agv = agv;
  }
  while (!unrouted_.empty()) {
    const int agv = unrouted_.back();
    unrouted_.pop_back();
    const Path& path = paths_[agv];
    const Hops* to_goal = instance_.to_goal(agv);
    int kept = horizon_;
    while (kept > 0 && (path[kept] == kNoNode || to_goal[path[kept]] > horizon_ - kept)) --kept;
    if (kept < horizon_) kept = random_.below(kept + 1);
    for (; booked_until_[agv] > kept; --booked_until_[agv]) book(agv, booked_until_[agv], -1);
    enter(agv, booked_until_[agv], kept);
    if (kept < horizon_) route(agv, kept, horizon_);
    booked_until_[agv] = horizon_;
    budget.work(std::exchange(work_, 0));
  }
}

void Negotiation::tighten(int horizon) {
  horizon_ = horizon;
  cells_.resize(static_cast<std::size_t>(instance_.graph.size) * (horizon + 1));
  for (Cell& each : cells_) each.history = each.history * kHistoryKeptPercent / 100;
  work_ += 2 * cells_.size();
  for (int agv = 0; agv < instance_.agvs; ++agv) {
    paths_[agv].resize(horizon + 1);
    booked_until_[agv] = horizon;
    if (instance_.to_goal(agv)[paths_[agv].back()] != 0) unrouted_.push_back(agv);
  }
}

void Negotiation::book(int agv, int step, int change) {
  Cell& used = cell(step, paths_[agv][step]);
  used.users += change;
  used.agv ^= agv;
  used.came_from ^= paths_[agv][step - 1];
}

// The node that an AGV leaving `node` may not enter at `step`, as that would close a swap or a
// forbidden rotation with those who follow it. A shared cell hides this, but is a conflict anyway.
Node Negotiation::barred_exit(int step, Node node) {
  Node tail = node;
  for (int length = instance_.rules.allow_rotation ? 1 : instance_.agvs; length > 0; --length) {
    const Cell& entered = cell(step, tail);
    if (entered.users != 1 || entered.came_from == tail || entered.came_from == node) break;
    tail = entered.came_from;
  }
  return tail == node ? kNoNode : tail;
}

// Those that footprints or zones forbid beside this move. A shared cell gives kNobody.
template <typename Visit>
void Negotiation::for_agvs_too_near(int agv, int step, Node from, Node to, Visit visit) {
  const Graph& graph = instance_.graph;
  auto look = [&](const Cell& used) {
    if (used.users > 1 || (used.users && used.agv != agv)) {
      visit(used.users > 1 ? kNobody : used.agv);
    }
  };
  graph.for_places_near(from, to, [&](Place place) {
    work_ += 5;
    if (place < graph.size) return look(cell(step - 1, place)), look(cell(step, place));
    const auto [source, target] = graph.successors.pair(place - graph.size);
    if (const Cell& end = cell(step, target); end.users == 1 && end.came_from == source) look(end);
  });
}

bool Negotiation::is_too_near(int agv, int step, Node from, Node to) {
  bool found = false;
  for_agvs_too_near(agv, step, from, to, [&](int) { found = true; });
  return found;
}

bool Negotiation::in_conflict(int agv, int step) {
  const Node from = paths_[agv][step - 1], to = paths_[agv][step];
  return cell(step, to).users > 1 || barred_exit(step, from) == to ||
         is_too_near(agv, step, from, to);
}

void Negotiation::resolve(Spot conflict) {
  const auto [step, agv] = conflict;
  const Path& path = paths_[agv];
  auto raise = [](Cell& each) {
    each.history = std::min(each.history + kHistoryStep, kMaxHistory);
  };
  raise(cell(step, path[step]));
  if (cell(step, path[step]).users == 1) raise(cell(step, path[step - 1]));

  int window = kSmallestWindow;
  while (window < horizon_ && random_.one_in(kWidenOneIn)) window *= 2;
  const int first = std::max(0, step - 1 - window / 2 - random_.below(window));
  const int last = std::min(horizon_, step + window / 2 + random_.below(window));
  for (int freed = first + 1; freed <= last; ++freed) book(agv, freed, -1);
  route(agv, first, last);
}

// Fills in the path after step `first`. Before the horizon, it must rejoin the old one at `last`.
void Negotiation::route(int agv, int first, int last) {
  Path& path = paths_[agv];
  const Hops* to_end = instance_.to_goal(agv);
  reached_.clear();
  if (last < horizon_ && path[last] != instance_.goals[agv]) {
    reached_.push_back(path[last]);
    fill_hops(instance_.graph.predecessors, reached_, hops_.data(), last - first);
    to_end = hops_.data();
  }
  Node node = search(agv, first, last, to_end);
  for (int step = last; step > first; --step) {
    path[step] = node;
    node = cell(step, node).parent;
  }
  for (Node each : reached_) hops_[each] = kUnreachable;
  work_ += 12 * reached_.size();
  enter(agv, first, last);
}

// A* over cells, with a bucket for each estimate. Conflicts only cost, so it always finds a way.
Node Negotiation::search(int agv, int first, int last, const Hops* to_end) {
  const Node start = paths_[agv][first];
  const Hops* to_goal = instance_.to_goal(agv);
  std::size_t used = 0;
  auto label = [&](int step, Node node, int cost, Node parent) {
    Cell& next = cell(step, node);
    if (next.search == search_ && next.cost <= cost) return;
    next.search = search_, next.cost = cost, next.parent = parent;
    const std::size_t bucket = cost + to_end[node] - to_end[start];
    used = std::max(used, bucket + 1);
    if (used > buckets_.size()) buckets_.resize(2 * used);
    buckets_[bucket].push_back({step, node});
  };
  ++search_;
  label(first, start, 0, kNoNode);
  for (std::size_t bucket = 0;;) {
    while (buckets_[bucket].empty()) ++bucket;
    const int step = buckets_[bucket].back().step;
    const Node node = buckets_[bucket].back().index;
    buckets_[bucket].pop_back();
    const int cost = cell(step, node).cost;
    if (cost + to_end[node] - to_end[start] != static_cast<int>(bucket)) continue;
    if (step == last) {
      for (; bucket < used; ++bucket) buckets_[bucket].clear();
      work_ += 2 * used;
      return node;
    }
    work_ += kWorkPerExpansion;
    const Node barred = barred_exit(step + 1, node);
    auto offer = [&](Node next, int price) {
      if (to_end[next] >= last - step) return;
      const Cell& shared = cell(step + 1, next);
      const bool forbidden = next == barred || is_too_near(agv, step + 1, node, next);
      const int others = std::min(shared.users + forbidden, 4);
      label(step + 1, next, cost + price + others * (kSharingCost + shared.history), node);
    };
    offer(node, hasty_ && to_goal[node] != 0);
    // The last offer is tried first, so turning the order varies the route.
    const auto ahead = instance_.graph.successors[node];
    const Node* turn = ahead.begin() + random_.below(ahead.size());
    std::for_each(turn, ahead.end(), [&](Node next) { offer(next, 1); });
    std::for_each(ahead.begin(), turn, [&](Node next) { offer(next, 1); });
  }
}

// Books a stretch of path, and notes the conflicts that it makes.
void Negotiation::enter(int agv, int first, int last) {
  const Path& path = paths_[agv];
  for (int step = first + 1; step <= last; ++step) {
    const Cell* other = &cell(step, path[step]);
    if (other->users == 0 && barred_exit(step, path[step - 1]) == path[step]) {
      other = &cell(step, path[step - 1]);
    }
    if (other->users > 0) conflicts_.push_back({step, agv});
    if (other->users == 1) conflicts_.push_back({step, other->agv});
    for_agvs_too_near(agv, step, path[step - 1], path[step], [&](int near) {
      conflicts_.push_back({step, agv});
      if (near != kNobody) conflicts_.push_back({step, near});
    });
    book(agv, step, 1);
  }
  work_ += 20 * (last - first);
}

}  // namespace mapf

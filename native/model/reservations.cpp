#include "model/reservations.hpp"

#include <algorithm>
#include <utility>

namespace mapf {

Reservations::Reservations(const Instance& instance, int last_step, Random& random, Budget& budget)
    : horizon(last_step),
      instance_(instance),
      random_(random),
      budget_(budget),
      words_(horizon / 64 + 1),
      paths_(instance.agvs),
      occupants_(budget.allocate<int>(index(instance.graph.size, 0), 0)),
      taken_(budget.allocate<std::uint64_t>(std::size_t{1} * instance.graph.size * words_, 0)),
      barred_(budget.allocate<int>(
          instance.graph.has_conflicts() ? index(instance.graph.places(), 0) : 0, 0)),
      first_label_(instance.graph.size, -1) {}

void Reservations::add(int agv, Path path) {
  path.resize(arrival(path) + 1);
  paths_[agv] = std::move(path);
  mark(agv, true);
}

void Reservations::remove(int agv) {
  mark(agv, false);
  paths_[agv].clear();
}

void Reservations::mark(int agv, bool taken) {
  const Path& path = paths_[agv];
  const Graph& graph = instance_.graph;
  Node before = path[0];
  for (int step = 0; step <= horizon; ++step) {
    const Node node = path[std::min<std::size_t>(step, path.size() - 1)];
    occupants_[index(node, step)] = taken ? agv + 1 : 0;
    refresh(node, step);
    graph.for_places_near(std::exchange(before, node), node, [&](Place place) {
      bar(place, step, taken ? 1 : -1);
      // An AGV that is on a node between two steps uses it in both.
      if (step > 0 && place < graph.size) bar(place, step - 1, taken ? 1 : -1);
    });
  }
}

void Reservations::bar(Place place, int step, int change) {
  barred_[index(place, step)] += change;
  if (place < instance_.graph.size) refresh(place, step);
}

bool Reservations::is_taken(Node node, int step) const {
  return occupants_[index(node, step)] || (!barred_.empty() && barred_[index(node, step)]);
}

void Reservations::refresh(Node node, int step) {
  std::uint64_t& word = taken_[static_cast<std::size_t>(node) * words_ + step / 64];
  const std::uint64_t bit = std::uint64_t{1} << step % 64;
  word = is_taken(node, step) ? word | bit : word & ~bit;
}

// The first step from `from` at which the node is taken, or free; horizon + 1 if there is none.
int Reservations::next_step(Node node, int from, bool taken) const {
  const std::uint64_t* words = taken_.data() + static_cast<std::size_t>(node) * words_;
  std::uint64_t wanted = ~std::uint64_t{0} << from % 64;
  for (int word = from / 64; word < words_; ++word, wanted = ~std::uint64_t{0}) {
    const std::uint64_t bits = (taken ? words[word] : ~words[word]) & wanted;
    if (bits) return std::min(horizon + 1, 64 * word + __builtin_ctzll(bits));
  }
  return horizon + 1;
}

Path Reservations::find_path(int agv, int limit) {
  for (const Label& label : labels_) first_label_[label.node] = -1;
  labels_.clear();
  queue_.clear();
  budget_.work(200 + 6 * horizon);
  limit = std::min(limit, horizon);
  const Node start = instance_.starts[agv], goal = instance_.goals[agv];
  const Hops* to_goal = instance_.to_goal(agv);
  int goal_free_from = goal == kNoNode ? 0 : horizon + 1;
  while (goal_free_from > 0 && !is_taken(goal, goal_free_from - 1)) --goal_free_from;
  if (std::max<int>(goal_free_from, to_goal[start]) > limit || is_taken(start, 0)) return {};

  offer({start, 0, next_step(start, 0, true) - 1, -1, -1, false}, to_goal[start], goal_free_from);
  while (!queue_.empty()) {
    std::pop_heap(queue_.begin(), queue_.end());
    const int id = queue_.back().label;
    queue_.pop_back();
    if (labels_[id].outdated) continue;
    if (to_goal[labels_[id].node] == 0 && labels_[id].free_until == horizon) return trace(id);
    budget_.work(130);
    expand(id, to_goal, limit, goal_free_from);
  }
  return {};
}

void Reservations::expand(int id, const Hops* to_goal, int limit, int goal_free_from) {
  const Label here = labels_[id];
  for (Node next : instance_.graph.successors[here.node]) {
    const int latest = std::min(here.free_until + 1, limit - to_goal[next]);
    for (int step = here.arrival + 1; step <= latest;) {
      step = next_step(next, step, false);
      if (step > latest) break;
      if (!barred_.empty() && barred_[index(instance_.graph.place(here.node, next), step)]) {
        ++step;
        continue;
      }
      auto onward = [&](Node node) {
        const int other = occupant(node, step - 1);
        return other == kNobody ? kNoNode : paths_[other][step];
      };
      // Only an AGV that is being followed can be part of a cycle.
      if (step > here.free_until && closes_cycle(instance_.rules, here.node, next, onward)) break;
      const int taken_again = next_step(next, step, true);
      offer({next, step, taken_again - 1, id, -1, false}, to_goal[next], goal_free_from);
      step = taken_again + 1;
    }
  }
}

void Reservations::offer(Label label, int to_goal, int goal_free_from) {
  int* link = &first_label_[label.node];
  while (*link >= 0 && labels_[*link].free_until != label.free_until) {
    link = &labels_[*link].next_here;
  }
  if (*link >= 0) {
    if (labels_[*link].arrival <= label.arrival) return;
    labels_[*link].outdated = true;
    label.next_here = labels_[*link].next_here;
  }
  const int id = *link = static_cast<int>(labels_.size());
  labels_.push_back(label);
  const std::uint64_t estimate = std::max(label.arrival + to_goal, goal_free_from);
  queue_.push_back({estimate << 32 | std::uint64_t{1} * to_goal << 16 | random_.next() >> 48, id});
  std::push_heap(queue_.begin(), queue_.end());
}

Path Reservations::trace(int id) const {
  Path path(labels_[id].arrival + 1);
  for (auto end = path.end(); id >= 0; id = labels_[id].parent) {
    const auto begin = path.begin() + labels_[id].arrival;
    std::fill(begin, std::exchange(end, begin), labels_[id].node);
  }
  return path;
}

}  // namespace mapf

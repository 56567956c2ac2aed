#include "improve/deviation.hpp"

#include <algorithm>
#include <utility>

namespace mapf {

Deviation::Deviation(const Graph& graph, const Plan& reference, const std::vector<Node>& goals,
                     int radius, bool cumulative, Budget& budget)
    : graph_(graph),
      reference_(reference),
      radius_(radius),
      cumulative_(cumulative),
      top_level_(cumulative ? std::min(radius, kMaxLevel) : 0),
      budget_(budget),
      distance_(graph.size, kUnreachable) {
  const std::size_t slots = slot(reference.agvs, 0);
  steps_to_goal_ = budget.allocate<int>(slots * (top_level_ + 1), kNever);
  at_ = budget.allocate<const Cost*>(slots, nullptr);
  after_ = budget.allocate<const Cost*>(slots, nullptr);
  for (int agv = 0; agv < reference.agvs; ++agv) fill_steps_to_goal(agv, goals[agv]);
}

// Breadth-first distances up to the radius, from the nodes already in `reached_`.
void Deviation::spread(const Adjacency& lanes) {
  fill_hops(lanes, reached_, distance_.data(), radius_);
  budget_.work(10 * reached_.size());
}

void Deviation::forget_spread() {
  for (Node node : reached_) distance_[node] = kUnreachable;
  reached_.clear();
}

// Searches back from the goal over (node, deviation spent). Entering a node costs its distance
// from the AGV's own reference path, which none of the four plan distances can undercut.
void Deviation::fill_steps_to_goal(int agv, Node goal) {
  const int width = top_level_ + 1;
  int* fewest = steps_to_goal_.data() + slot(agv, 0) * width;
  if (goal == kNoNode) {
    std::fill_n(fewest, static_cast<std::size_t>(graph_.size) * width, 0);
    return;
  }
  for (int step = 0; step <= reference_.length(); ++step) {
    const Node node = reference_.at(step)[agv];
    if (distance_[node] != 0) reached_.push_back(node);
    distance_[node] = 0;
  }
  spread(graph_.successors);

  struct Label {
    Node node;
    int spent, steps;
  };
  std::vector<Label> queue;
  auto reach = [&](Label label) {
    int* row = fewest + static_cast<std::size_t>(label.node) * width;
    if (row[label.spent] != kNever) return;
    for (int level = label.spent; level < width && row[level] == kNever; ++level) {
      row[level] = label.steps;
    }
    queue.push_back(label);
  };
  reach({goal, 0, 0});
  for (std::size_t head = 0; head < queue.size(); ++head) {
    const Label label = queue[head];
    const int spent = cumulative_ ? label.spent + distance_[label.node] : 0;
    if (spent > radius_) continue;
    for (Node before : graph_.predecessors[label.node]) {
      if (distance_[before] > radius_) continue;
      reach({before, std::min(spent, top_level_), label.steps + 1});
    }
  }
  budget_.work(20 * queue.size());
  forget_spread();
}

const Deviation::Cost* Deviation::keep(std::vector<Cost> row) {
  budget_.reserve(rows_, 1);
  return rows_.emplace_back(std::move(row)).data();
}

const Deviation::Cost* Deviation::at(int agv, Node node) {
  const Cost*& cached = at_[slot(agv, node)];
  if (cached) return cached;
  std::vector<Cost> row = budget_.allocate<Cost>(reference_.length() + 1, 0);
  reached_.push_back(node);
  spread(graph_.predecessors);
  for (std::size_t step = 0; step < row.size(); ++step) {
    row[step] = std::min<int>(distance_[reference_.at(step)[agv]], radius_ + 1);
  }
  forget_spread();
  return cached = keep(std::move(row));
}

const Deviation::Cost* Deviation::after(int agv, Node node) {
  const Cost*& cached = after_[slot(agv, node)];
  if (cached) return cached;
  std::vector<Cost> row = budget_.allocate<Cost>(reference_.length() + 1, 0);
  std::copy_n(at(agv, node), row.size(), row.begin());
  for (Node next : graph_.successors[node]) {
    const Cost* other = at(agv, next);
    for (std::size_t step = 0; step < row.size(); ++step) {
      row[step] = std::min(row[step], other[step]);
    }
  }
  return cached = keep(std::move(row));
}

}  // namespace mapf

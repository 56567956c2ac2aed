// The states (steps, configuration, deviation) of a search, with the paper's dominance.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "model/budget.hpp"
#include "model/graph.hpp"

namespace mapf {

class StateTable {
 public:
  static constexpr int kNone = -1;

  struct State {
    int steps;
    int deviation;
    int parent;
    int configuration;
    int next_alike;  // the next state with the same key
    bool dominated;
  };

  // `by_step`: states compete only at the same step, for distances whose cost depends on it.
  StateTable(int agvs, bool by_step, Budget& budget)
      : agvs_(agvs), by_step_(by_step), budget_(budget), slots_(budget.allocate(256, Slot{})) {}

  const State& operator[](int id) const { return states_[id]; }

  // Valid until the next insert().
  const Node* configuration(int id) const {
    return nodes_.data() + static_cast<std::size_t>(states_[id].configuration) * agvs_;
  }

  // The newest state with this configuration, or kNone. Not for a table keyed by step.
  int find(const Node* nodes) { return slot_of(nodes, 0).state; }

  Plan plan_to(int last) const {
    const auto width = static_cast<std::size_t>(agvs_);
    Plan plan{agvs_, std::vector<Node>((states_[last].steps + 1) * width)};
    for (int id = last; id != kNone; id = states_[id].parent) {
      std::copy_n(configuration(id), width, plan.nodes.begin() + states_[id].steps * width);
    }
    return plan;
  }

  // Adds a state and marks those that it dominates. Returns kNone if it is itself dominated.
  int insert(const Node* nodes, int steps, int deviation, int parent) {
    if (2 * keys_ >= slots_.size()) grow();
    Slot& slot = slot_of(nodes, steps);
    for (int id = slot.state; id != kNone; id = states_[id].next_alike) {
      if (states_[id].steps <= steps && states_[id].deviation <= deviation) return kNone;
    }
    budget_.reserve(states_, 1);
    State state{steps, deviation, parent, static_cast<int>(keys_), kNone, false};
    if (slot.state == kNone) {
      budget_.reserve(nodes_, agvs_);
      nodes_.insert(nodes_.end(), nodes, nodes + agvs_);
      ++keys_;
    } else {
      state.configuration = states_[slot.state].configuration;
      state.next_alike = drop_dominated(slot.state, steps, deviation);
    }
    states_.push_back(state);
    return slot.state = static_cast<int>(states_.size()) - 1;
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    int state = kNone;
  };

  int drop_dominated(int first, int steps, int deviation) {
    for (int* link = &first; *link != kNone;) {
      State& other = states_[*link];
      other.dominated = steps <= other.steps && deviation <= other.deviation;
      if (other.dominated) {
        *link = other.next_alike;
      } else {
        link = &other.next_alike;
      }
    }
    return first;
  }

  Slot& slot_of(const Node* nodes, int steps) {
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
    std::uint64_t mixed = by_step_ ? steps * kGoldenRatio : 0;
    for (int agv = 0; agv < agvs_; ++agv) mixed = (mixed + nodes[agv] + 1) * kGoldenRatio;
    const auto hash = static_cast<std::uint32_t>(mixed >> 32);
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t index = hash & mask;; index = (index + 1) & mask) {
      Slot& slot = slots_[index];
      if (slot.state == kNone) slot.hash = hash;
      if (slot.state == kNone ||
          (slot.hash == hash && (!by_step_ || states_[slot.state].steps == steps) &&
           std::equal(nodes, nodes + agvs_, configuration(slot.state)))) {
        return slot;
      }
    }
  }

  void grow() {
    std::vector<Slot> other = budget_.allocate(2 * slots_.size(), Slot{});
    const std::size_t mask = other.size() - 1;
    for (const Slot& slot : slots_) {
      budget_.work(5);
      if (slot.state == kNone) continue;
      std::size_t index = slot.hash & mask;
      while (other[index].state != kNone) index = (index + 1) & mask;
      other[index] = slot;
    }
    slots_.swap(other);
    budget_.release(other);
  }

  const int agvs_;
  const bool by_step_;
  Budget& budget_;
  std::vector<Slot> slots_;
  std::vector<State> states_;
  std::vector<Node> nodes_;
  std::size_t keys_ = 0;
};

}  // namespace mapf

#include "initial/lacam.hpp"

#include <algorithm>
#include <numeric>

#include "initial/pibt.hpp"
#include "model/state_table.hpp"

namespace mapf {
namespace {

constexpr int kWorkPerAgv = 70;
constexpr int kRestartOneIn = 1000;  // of returns to a known configuration

// Forces the AGV at some depth of a configuration's order; its parents force those before it.
struct Constraint {
  int parent;
  int depth;
  Node node;
};

struct Visit {
  std::vector<int> order;
  std::vector<Constraint> constraints{{-1, 0, kNoNode}};
  std::size_t tried = 0;
};

class Lacam {
 public:
  Lacam(const Instance& instance, Random& random, Budget& budget)
      : instance_(instance),
        random_(random),
        budget_(budget),
        pibt_(instance, random),
        states_(instance.agvs, false, budget) {}

  std::optional<Plan> run() {
    std::vector<int> order(instance_.agvs);
    std::iota(order.begin(), order.end(), 0);
    instance_.sort_longest_trip_first(order);

    bool solved = visit(instance_.starts, StateTable::kNone, order);
    while (!solved && !stack_.empty()) {
      const int id = stack_.back();
      if (visits_[id].tried == visits_[id].constraints.size()) {
        stack_.pop_back();
      } else if (make_successor(id)) {
        solved = visit(pibt_.next(), id, visits_[id].order);
      }
    }
    if (!solved) return std::nullopt;
    return states_.plan_to(stack_.back());
  }

 private:
  // Each return to a configuration forces more of its AGVs, until every successor has been made.
  bool make_successor(int id) {
    budget_.work(kWorkPerAgv * instance_.agvs);
    Visit& here = visits_[id];
    const Node* from = states_.configuration(id);
    const int tried = static_cast<int>(here.tried++);
    pibt_.begin(from);
    for (int link = tried; link > 0; link = here.constraints[link].parent) {
      const Constraint& constraint = here.constraints[link];
      if (!pibt_.force(here.order[constraint.depth - 1], constraint.node)) return false;
    }
    const int depth = here.constraints[tried].depth;
    if (depth < instance_.agvs) {
      const int agv = here.order[depth];
      const auto ahead = instance_.graph.successors[from[agv]];
      nodes_.assign(ahead.begin(), ahead.end());
      nodes_.push_back(from[agv]);
      random_.shuffle(nodes_);
      budget_.reserve(here.constraints, nodes_.size());
      for (Node node : nodes_) {
        if (instance_.to_goal(agv)[node] == kUnreachable) continue;
        here.constraints.push_back({tried, depth + 1, node});
      }
    }
    return pibt_.complete(here.order);
  }

  // Returns true at the goals.
  bool visit(const std::vector<Node>& nodes, int parent, const std::vector<int>& order_before) {
    budget_.reserve(stack_, 1);
    const int known = states_.find(nodes.data());
    if (known != StateTable::kNone) {
      stack_.push_back(random_.one_in(kRestartOneIn) ? 0 : known);
      return false;
    }
    const int steps = parent == StateTable::kNone ? 0 : states_[parent].steps + 1;
    stack_.push_back(states_.insert(nodes.data(), steps, 0, parent));

    // Whoever has been away from its goal the longest goes first.
    Visit fresh{budget_.allocate<int>(nodes.size(), 0)};
    auto away = [&](int agv) { return instance_.to_goal(agv)[nodes[agv]] != 0; };
    const auto arrived =
        std::copy_if(order_before.begin(), order_before.end(), fresh.order.begin(), away);
    std::remove_copy_if(order_before.begin(), order_before.end(), arrived, away);
    const bool solved = arrived == fresh.order.begin();
    budget_.reserve(visits_, 1);
    visits_.push_back(std::move(fresh));
    return solved;
  }

  const Instance& instance_;
  Random& random_;
  Budget& budget_;
  Pibt pibt_;
  StateTable states_;
  std::vector<Visit> visits_;  // by state
  std::vector<int> stack_;
  std::vector<Node> nodes_;
};

}  // namespace

std::optional<Plan> search_lacam(const Instance& instance, Random& random, Budget& budget) {
  return Lacam(instance, random, budget).run();
}

}  // namespace mapf

// The states and dominance are the paper's. Three things make it fast, and none changes the answer:
// best-first order, a bound on the deviation still to come, and successors built an AGV at a time
// around one step of the reference, so that no joint move beyond the radius is ever formed.
#include "improve/neighbourhood_search.hpp"

#include <algorithm>
#include <tuple>

#include "improve/deviation.hpp"
#include "model/state_table.hpp"

namespace mapf {
namespace {

class Search {
 public:
  Search(const Graph& graph, Rules rules, const Neighbourhood& around, Budget& budget,
         PassResult& result)
      : graph_(graph),
        reference_(around.reference),
        agvs_(reference_.agvs),
        radius_(around.radius),
        cumulative_(around.distance == Distance::kSumMin || around.distance == Distance::kOne),
        by_step_(around.distance == Distance::kOne || around.distance == Distance::kInf),
        budget_(budget),
        result_(result),
        deviation_(graph, reference_, around.goals, radius_, cumulative_, budget),
        states_(agvs_, by_step_, budget),
        move_(graph, rules),
        longest_(reference_.length() - 1),
        from_(agvs_),
        to_(reference_.at(0), reference_.at(1)),
        first_choice_(agvs_ + 1),
        least_(reference_.length() + 1) {}

  void run() {
    add(StateTable::kNone, 0, 0);
    while (!queue_.empty() && queue_.front().estimate <= longest_) {
      std::pop_heap(queue_.begin(), queue_.end());
      const int id = queue_.back().state;
      queue_.pop_back();
      if (!states_[id].dominated) expand(id);
    }
  }

 private:
  struct Entry {
    int estimate;  // a lower bound on the length of any plan through the state
    int steps;
    int deviation;
    int state;

    // Among equal estimates go deep, then stay near the reference.
    bool operator<(const Entry& other) const {
      return std::tie(other.estimate, steps, other.deviation, other.state) <
             std::tie(estimate, other.steps, deviation, state);
    }
  };

  struct Choice {
    Node node;
    const Deviation::Cost* cost_by_anchor;
    int to_come;
    int excess;  // over the AGV's cheapest choice, at the present anchor
  };

  void expand(int id) {
    ++result_.expanded;
    budget_.work(100 + 20 * agvs_);
    parent_ = id;
    step_ = states_[id].steps + 1;
    spent_ = states_[id].deviation;
    std::copy_n(states_.configuration(id), agvs_, from_.begin());
    if (by_step_) {
      if (list_choices()) branch_around(step_);
      return;
    }
    // The anchor is the step of the reference that a successor's deviation is measured from.
    const std::size_t anchors = least_.size();
    std::fill(least_.begin(), least_.end(), spent_);
    for (int agv = 0; agv < agvs_; ++agv) {
      const Deviation::Cost* row = deviation_.after(agv, from_[agv]);
      for (std::size_t anchor = 0; anchor < anchors; ++anchor) least_[anchor] += row[anchor];
    }
    budget_.work(anchors * agvs_ / 4);
    if (*std::min_element(least_.begin(), least_.end()) > radius_ || !list_choices()) return;
    for (int anchor = reference_.length(); anchor >= 0; --anchor) {
      if (least_[anchor] <= radius_ && branch_around(anchor)) break;
    }
  }

  // Lists where each AGV can go and still finish in time. False if one of them has nowhere.
  bool list_choices() {
    choices_.clear();
    for (int agv = 0; agv < agvs_; ++agv) {
      auto consider = [&](Node node) {
        const int to_come = deviation_.still_to_stray(agv, node, longest_ - step_);
        if (spent_ + to_come > radius_) return;
        choices_.push_back({node, deviation_.at(agv, node), to_come, 0});
      };
      consider(from_[agv]);
      for (Node next : graph_.successors[from_[agv]]) consider(next);
      first_choice_[agv + 1] = static_cast<int>(choices_.size());
      if (first_choice_[agv + 1] == first_choice_[agv]) return false;
    }
    return true;
  }

  // Returns true if no other anchor can add a successor.
  bool branch_around(int anchor) {
    budget_.work(2 * choices_.size());
    int slack = radius_ - spent_;
    int dearest_in_all = 0;
    for (int agv = 0; agv < agvs_; ++agv) {
      int cheapest = Deviation::kNever, dearest = 0;
      for (int index = first_choice_[agv]; index < first_choice_[agv + 1]; ++index) {
        Choice& choice = choices_[index];
        choice.excess = choice.cost_by_anchor[anchor] + choice.to_come;
        cheapest = std::min(cheapest, choice.excess);
        dearest = std::max(dearest, choice.excess);
      }
      slack -= cheapest;
      if (slack < 0) return false;
      dearest_in_all += dearest;
      for (int index = first_choice_[agv]; index < first_choice_[agv + 1]; ++index) {
        choices_[index].excess -= cheapest;
      }
    }
    anchor_ = anchor;
    assign(0, slack, spent_);
    return !cumulative_ && dearest_in_all <= radius_;
  }

  void assign(int agv, int slack, int deviation) {
    budget_.work(12);
    if (step_ > longest_) return;
    if (agv == agvs_) {
      // Under a maximum, how near the radius a plan has come does not limit where it goes next.
      add(parent_, step_, cumulative_ ? deviation : 0);
      return;
    }
    const Node from = from_[agv];
    for (int index = first_choice_[agv]; index < first_choice_[agv + 1]; ++index) {
      const Choice& choice = choices_[index];
      if (choice.excess > slack || !move_.allows(from, choice.node)) continue;
      to_[agv] = choice.node;
      move_.add(from, choice.node);
      assign(agv + 1, slack - choice.excess, deviation + choice.cost_by_anchor[anchor_]);
      move_.remove(from, choice.node);
    }
  }

  // A configuration met under several anchors keeps its least deviation, by dominance.
  void add(int parent, int steps, int deviation) {
    budget_.work(50 + 3 * agvs_);
    int steps_left = 0;
    for (int agv = 0; agv < agvs_; ++agv) {
      const int alone = deviation_.steps_to_goal(agv, to_[agv], radius_ - deviation);
      steps_left = std::max(steps_left, alone);
    }
    if (steps + steps_left > longest_) return;
    const int id = states_.insert(to_.data(), steps, deviation, parent);
    if (id == StateTable::kNone) return;
    ++result_.generated;
    if (steps_left == 0) {
      result_.plan = states_.plan_to(id);
      longest_ = steps - 1;
      return;
    }
    budget_.reserve(queue_, 1);
    queue_.push_back({steps + steps_left, steps, deviation, id});
    std::push_heap(queue_.begin(), queue_.end());
  }

  const Graph& graph_;
  const Plan& reference_;
  const int agvs_;
  const int radius_;
  const bool cumulative_;
  const bool by_step_;
  Budget& budget_;
  PassResult& result_;
  Deviation deviation_;
  StateTable states_;
  JointMove move_;
  std::vector<Entry> queue_;
  int longest_;  // the longest plan that would still be an improvement

  // The expansion under way.
  int parent_ = StateTable::kNone;
  int step_ = 0;
  int spent_ = 0;
  int anchor_ = 0;
  std::vector<Node> from_, to_;
  std::vector<Choice> choices_;
  std::vector<int> first_choice_;
  std::vector<int> least_;
};

}  // namespace

void search_neighbourhood(const Graph& graph, Rules rules, const Neighbourhood& around,
                          Budget& budget, PassResult& result) {
  Search(graph, rules, around, budget, result).run();
}

}  // namespace mapf

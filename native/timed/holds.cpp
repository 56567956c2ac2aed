#include "timed/holds.hpp"

#include <algorithm>

namespace mapf {
namespace {

void add(const TimedProblem& problem, int agv, const Trip& trip, Seconds until, bool provisional,
         std::vector<std::vector<Hold>>& table, std::vector<Place>& used) {
  auto hold = [&](Place place, Span span) {
    if (table[place].empty()) used.push_back(place);
    table[place].push_back({span, agv, provisional});
  };
  for (std::size_t at = 0; at < trip.size(); ++at) {
    const Visit& visit = trip[at];
    const Span stay{visit.enter, at + 1 < trip.size() ? trip[at + 1].arrive : until};
    hold(visit.node, stay);
    for (Place place : problem.near[visit.node]) hold(place, stay);
    if (visit.lane < 0) continue;
    for (Place place : problem.near[problem.place_of(visit.lane)]) {
      hold(place, {visit.enter, visit.arrive});
    }
  }
}

void clear(std::vector<std::vector<Hold>>& table, std::vector<Place>& used) {
  for (Place place : used) table[place].clear();
  used.clear();
}

}  // namespace

Holds::Holds(const TimedProblem& problem)
    : problem_(problem), plan_(problem.places()), draft_(problem.places()) {}

void Holds::set_plan(const std::vector<Trip>& trips) {
  clear(plan_, planned_);
  for (int agv = 0; agv < problem_.agvs(); ++agv) {
    add(problem_, agv, trips[agv], kNever, false, plan_, planned_);
  }
  for (Place place : planned_) {
    std::sort(plan_[place].begin(), plan_[place].end(), [](const Hold& one, const Hold& other) {
      return std::pair(one.span.begin, one.agv) < std::pair(other.span.begin, other.agv);
    });
  }
}

void Holds::begin_draft(const std::vector<int>& group) {
  clear(draft_, drafted_);
  source_.assign(problem_.agvs(), Source::kPlan);
  for (int agv : group) source_[agv] = Source::kProvisional;
}

void Holds::draft(int agv, const Trip& trip, Seconds until, bool provisional) {
  if (!provisional) source_[agv] = Source::kDraft;
  add(problem_, agv, trip, until, provisional, draft_, drafted_);
}

void Holds::gaps(Place place, int agv, std::vector<Span>& out) {
  taken_.clear();
  for (const Hold& hold : plan_[place]) {
    if (source_[hold.agv] == Source::kPlan) taken_.push_back(hold.span);
  }
  for (const Hold& hold : draft_[place]) {
    if (hold.agv == agv || (hold.provisional && source_[hold.agv] == Source::kDraft)) continue;
    auto later = [&](const Span& span) { return span.begin > hold.span.begin; };
    taken_.insert(std::find_if(taken_.begin(), taken_.end(), later), hold.span);
  }
  Seconds free = -kNever;
  for (const Span& span : taken_) {
    if (span.begin > free + kInstant) out.push_back({free, span.begin});
    free = std::max(free, span.end);
  }
  if (free < kNever) out.push_back({free, kNever});
}

}  // namespace mapf

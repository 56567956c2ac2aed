// Who holds each place when, and the gaps that this leaves for one more AGV.
#pragma once

#include <vector>

#include "timed/problem.hpp"

namespace mapf {

struct Span {
  Seconds begin;
  Seconds end;
};

struct Hold {
  Span span;
  int agv;
  bool provisional;
};

// A plan's holds, and on top of them a draft for the few AGVs that are being replanned.
class Holds {
 public:
  explicit Holds(const TimedProblem& problem);

  void set_plan(const std::vector<Trip>& trips);
  const std::vector<Hold>& in_plan(Place place) const { return plan_[place]; }

  // The draft replaces the plan's holds of these AGVs.
  void begin_draft(const std::vector<int>& group);
  // The last node is held until `until`. A provisional trip counts until the AGV's final one.
  void draft(int agv, const Trip& trip, Seconds until, bool provisional);

  // Appends, in order, the spans in which no other AGV is in the way.
  void gaps(Place place, int agv, std::vector<Span>& out);

 private:
  enum class Source : char { kPlan, kProvisional, kDraft };

  const TimedProblem& problem_;
  std::vector<std::vector<Hold>> plan_, draft_;
  std::vector<Place> planned_, drafted_;  // the places whose lists are not empty
  std::vector<Source> source_;
  std::vector<Span> taken_;
};

}  // namespace mapf

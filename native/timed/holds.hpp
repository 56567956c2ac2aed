// Who is where when: a plan, and on top of it a draft for the few AGVs that are being replanned.
#pragma once

#include <algorithm>
#include <vector>

#include "timed/problem.hpp"

namespace mapf {

struct Span {
  Seconds begin;
  Seconds end;
};

struct Hold {
  Passage passage;
  int agv;
  int visit;  // that the passage leads to; 0 for standing
};

// How readily an AGV leaves the end of its trip: for the next trip, or for the sake of another.
enum class Rest : char { kNone, kStale, kIdle, kFirm };

class Holds {
 public:
  explicit Holds(TimedProblem& problem);

  void set_plan(const std::vector<Trip>& trips);
  // The draft replaces the plan's holds of these AGVs.
  void begin_draft(const std::vector<int>& group);
  // The last stance is kept until `until`. A provisional trip counts until the AGV's final one.
  void draft(int agv, const Trip& trip, Seconds until, bool provisional);
  // Changes one trip of the plan.
  void replace(int agv, const Trip& old, const Trip& trip);

  // The first span from then on in which the AGV can keep a stance.
  Span gap(int agv, Stance stance, Seconds from);
  // Puts the passage off until no other is in its way, or until it departs after `latest`.
  void fit(int agv, Passage& passage, Seconds latest);

  // Calls `take` with each hold of another AGV that is near the move and within the span, in some
  // cases twice. The span may shrink meanwhile.
  template <typename Take>
  void near(int agv, int move, const Span& span, Take take) const {
    for (Place place : problem_.roadmap.moves[move].way().places) {
      const std::vector<Entry>& planned = plan_.sorted[place];
      auto is_over = [&](const Entry& entry) { return entry.latest_end <= span.begin; };
      auto offer = [&](const Entry& entry, const Table& table) {
        if (entry.span.end <= span.begin || entry.span.begin >= span.end) return;
        if (entry.agv != agv && source_[entry.agv] == entry.source) take(table.holds[entry.hold]);
      };
      auto entry = std::partition_point(planned.begin(), planned.end(), is_over);
      for (; entry != planned.end() && entry->span.begin < span.end; ++entry) offer(*entry, plan_);
      for (const Entry& each : plan_.loose[place]) {
        if (rests[each.agv] > ignored) offer(each, plan_);
      }
      for (const Entry& each : draft_.loose[place]) offer(each, draft_);
    }
  }

  // The plan's trips hold their ends only until they could be left, if these are no firmer.
  Rest ignored = Rest::kNone;
  std::vector<Rest> rests;  // by AGV

 private:
  enum class Source : char { kPlan, kProvisional, kDraft };
  struct Entry {
    Span span;
    Seconds latest_end;  // of this one and those before it
    int hold;
    short agv;
    Source source;
  };
  // Each hold is filed under all places in its vicinity.
  struct Table {
    std::vector<Hold> holds;
    std::vector<std::vector<Entry>> sorted, loose;
    std::vector<Place> used;
  };

  void add(int agv, const Trip& trip, Seconds until, Table& table);
  void file(Table& table, std::size_t first, Source source);
  static void clear(Table& table);

  TimedProblem& problem_;
  Table plan_, draft_;
  std::vector<Source> source_;
  std::vector<int> drafted_;
};

}  // namespace mapf

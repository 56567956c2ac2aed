// The moves that the bodies of a fleet can make, and which of them clash.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "model/clash.hpp"

namespace mapf {

using Stance = int;

// model/motion.py describes the fields. To keep a stance is a move too.
struct Move {
  Sweep sweep;
  Range metres;
  double length;
  double speed_limit;
  double turning;
  Stance start;
  Stance end;
  bool usable;
  int nuisance;
  bool can_turn;  // on a stance
  double ride;
  bool has_gate;  // a door or a lift
  int lift;       // that a stance is in, or -1
  double height;  // of that stance, in seconds of riding
  bool charger;   // on a stance

  const Way& way() const { return *sweep.way; }
};

// How much it harms others to wait on a stance.
enum Nuisance { kNone, kOnCrossing, kNearNoStop, kOverNoStop };

class Roadmap {
 public:
  // The first `stance_count` moves are those that keep a stance.
  Roadmap(int place_count, int stance_count, std::vector<Move> all_moves);

  Node node(Stance stance) const { return moves[stance].way().source; }
  bool in_lift(Stance stance) const { return moves[stance].lift >= 0; }
  bool is_ride(const Move& move) const { return in_lift(move.start) && in_lift(move.end); }
  // For moves in each other's vicinity. The result lasts until the next call.
  const Clash* clash(int move, int other);
  // Whether a stance, or another move, clashes with this move. They need not be near each other.
  bool blocks(Stance stance, int move);
  // Whether a body on its node can turn, and blocks only the moves that use that node. That must
  // hold for this stance, and for each that a move leads to there.
  bool is_refuge(Stance stance);
  // The work done since the last call.
  std::uint64_t take_work();

  const std::uint64_t serial = ++Way::count;
  const int places;
  const int stances;
  const std::vector<Move> moves;
  const Adjacency exits;    // usable moves, by stance
  const Adjacency entries;  // usable moves, by stance
  const Adjacency exits_if_all_open;
  const std::vector<int> component;
  const std::vector<int> component_if_all_open;
  std::vector<Stance> chargers;

 private:
  struct Memo {
    std::uint64_t pair = 0;
    const Clash* clash = nullptr;
  };
  bool is_harmless(Stance stance);
  Memo& slot(std::uint64_t pair);

  const Adjacency moves_on_;  // by place
  std::vector<Memo> memos_;
  std::size_t memo_count_ = 0;
  std::deque<Clash> clashes_;
  std::vector<signed char> harmless_, refuge_;
  std::uint64_t work_ = 0;
};

}  // namespace mapf

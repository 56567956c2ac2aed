#include "timed/roadmap.hpp"

#include <utility>

#include "model/clash_cache.hpp"
#include "model/components.hpp"

namespace mapf {
namespace {

constexpr std::size_t kMostMemos = 1 << 21;

Adjacency moves_by(Stance Move::* end, int stances, const std::vector<Move>& moves, bool all_open) {
  std::vector<int> ends, numbers;
  for (int number = stances; number < static_cast<int>(moves.size()); ++number) {
    if (all_open || moves[number].usable)
      ends.push_back(moves[number].*end), numbers.push_back(number);
  }
  return Adjacency(stances, ends, numbers);
}

Adjacency moves_by_place(int places, int stances, const std::vector<Move>& moves) {
  std::vector<int> on, numbers;
  for (int number = stances; number < static_cast<int>(moves.size()); ++number) {
    if (moves[number].start == moves[number].end) continue;  // it only serves as an EarlierMove
    for (Place place : moves[number].way().places) on.push_back(place), numbers.push_back(number);
  }
  return Adjacency(places, on, numbers);
}

// A stance that no move leads to, such as an AGV's first, counts with the largest that it leads to.
std::vector<int> components(int stances, const std::vector<Move>& moves, bool all_open) {
  std::vector<Stance> starts, ends;
  for (std::size_t number = stances; number < moves.size(); ++number) {
    if (!all_open && !moves[number].usable) continue;
    starts.push_back(moves[number].start), ends.push_back(moves[number].end);
  }
  const Graph graph(stances, starts, ends);
  std::vector<int> numbers = components_of(graph), sizes(stances);
  for (int number : numbers) ++sizes[number];
  for (Stance stance = 0; stance < stances; ++stance) {
    if (graph.predecessors[stance].size()) continue;
    int largest = 0;
    for (Stance next : graph.successors[stance]) {
      if (sizes[numbers[next]] > largest) largest = sizes[numbers[stance] = numbers[next]];
    }
  }
  return numbers;
}

}  // namespace

Roadmap::Roadmap(int place_count, int stance_count, std::vector<Move> all_moves)
    : places(place_count),
      stances(stance_count),
      moves(std::move(all_moves)),
      exits(moves_by(&Move::start, stances, moves, false)),
      entries(moves_by(&Move::end, stances, moves, false)),
      exits_if_all_open(moves_by(&Move::start, stances, moves, true)),
      component(components(stances, moves, false)),
      component_if_all_open(components(stances, moves, true)),
      moves_on_(moves_by_place(places, stances, moves)),
      memos_(1024),
      harmless_(stances, -1),
      refuge_(stances, -1) {
  for (Stance stance = 0; stance < stances; ++stance) {
    if (moves[stance].charger) chargers.push_back(stance);
  }
}

Roadmap::Memo& Roadmap::slot(std::uint64_t pair) {
  const std::size_t mask = memos_.size() - 1;
  std::size_t at = (pair * 0x9e3779b97f4a7c15 >> 32) & mask;
  while (memos_[at].pair && memos_[at].pair != pair) at = (at + 1) & mask;
  return memos_[at];
}

const Clash* Roadmap::clash(int move, int other) {
  const std::uint64_t pair = static_cast<std::uint64_t>(move + 1) << 32 | other;
  work_ += 15;
  if (const Memo& memo = slot(pair); memo.pair) return memo.clash;
  if (memo_count_ == kMostMemos) {
    memos_.assign(memos_.size(), {}), clashes_.clear(), memo_count_ = 0;
  } else if (2 * memo_count_ >= memos_.size()) {
    for (const Memo& memo : std::exchange(memos_, std::vector<Memo>(2 * memos_.size()))) {
      if (memo.pair) slot(memo.pair) = memo;
    }
  }
  const Move &a = moves[move], &b = moves[other];
  work_ += 200;
  const auto compare = a.sweep.width || b.sweep.width ? cached_clash : clash_of;
  std::optional<Clash> found = compare(a.sweep, b.sweep);
  if (found) found = found->within(a.metres, b.metres);
  ++memo_count_;
  return (slot(pair) = {pair, found ? &clashes_.emplace_back(*found) : nullptr}).clash;
}

bool Roadmap::blocks(Stance stance, int move) {
  const std::vector<Place>&own = moves[stance].way().places, &near = moves[move].way().vicinity;
  const bool is_near =
      std::find_first_of(own.begin(), own.end(), near.begin(), near.end()) != own.end();
  return is_near && clash(move, stance);
}

bool Roadmap::is_refuge(Stance stance) {
  if (refuge_[stance] >= 0) return refuge_[stance];
  const Adjacency::Range on_node = moves_on_[node(stance)];
  auto is_fine = [&](int move) {
    return moves[move].way().target != node(stance) || is_harmless(moves[move].end);
  };
  refuge_[stance] = is_harmless(stance) && std::all_of(on_node.begin(), on_node.end(), is_fine);
  return refuge_[stance];
}

bool Roadmap::is_harmless(Stance stance) {
  if (harmless_[stance] >= 0) return harmless_[stance];
  harmless_[stance] = false;
  if (!moves[stance].can_turn) return false;
  for (Place place : moves[stance].way().vicinity) {
    for (int move : moves_on_[place]) {
      const Way& way = moves[move].way();
      if (way.source != node(stance) && way.target != node(stance) && clash(move, stance)) {
        return false;
      }
    }
  }
  harmless_[stance] = true;
  return true;
}

std::uint64_t Roadmap::take_work() { return std::exchange(work_, 0); }

}  // namespace mapf

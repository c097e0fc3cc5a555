#pragma once

#include <vector>

#include "core/model/problem.h"
#include "core/reply/reply.h"

namespace bilevel {

/// What a follower with one variable does at one x.
struct ScannedReplies {
  struct Best {
    double y = 0;
    int active = -1;          ///< the first of the follower's constraints that is active, if any
    bool tiedToNext = false;  ///< every y up to the next entry is a best reply too
  };

  std::vector<Best> best;     ///< ascending
  std::vector<double> traps;  ///< KKT points that are no best replies, ascending
  /// Of the best replies, by `replyOrdering`; -∞ if the follower falls as far as the scan reaches.
  double value = kInfinity;
  double lowestPlace = kNaN;  ///< of the lowest feasible candidate, even if that is no minimum

  // Each of these tends to 0 near an x at which more replies tie, or a new one becomes feasible.
  double runnerUpGap = kInfinity;
  double spread = kInfinity;    ///< how much worse the worst visible feasible y is
  double nearMiss = kInfinity;  ///< the least violation of a candidate that would be better
};

/// Solves the problem of a follower with one variable globally, by listing every root of its slope
/// and of its constraints along the whole line. It is immutable, so threads may share one.
class ReplyScanner {
 public:
  /// Samples `view` at `count` places, and the rest of the line sparsely.
  ReplyScanner(const Problem& problem, Range view, int count);
  /// The same, with the variable's usual range as the view.
  explicit ReplyScanner(const Problem& problem);

  [[nodiscard]] ScannedReplies scan(const Point& point) const;

  /// The same in a third of the time. It passes over maxima, and wells between two places.
  [[nodiscard]] ScannedReplies scanForMinima(const Point& point) const;

  /// The full scan, held against `bestReply`, whose intervals reveal a well too narrow for the
  /// samples.
  [[nodiscard]] ScannedReplies scanAndProve(const Point& point, const StopCondition& stop) const;

  /// For an x that is known only nearly: values tie within what a tiny move explains, and a slope
  /// counts as zero if it is negligible beside its size at the neighbouring points.
  [[nodiscard]] ScannedReplies scanLeniently(const Point& point, const Point& before,
                                             const Point& after, bool prove) const;

 private:
  class Scan;
  struct Formulas;

  [[nodiscard]] std::vector<double> placesWithWells(const Point& point, ScannedReplies& replies,
                                                    const StopCondition& stop) const;

  const Problem& problem_;
  const Formulas& formulas_;
  Range view_;
  std::vector<double> places_;
};

}  // namespace bilevel

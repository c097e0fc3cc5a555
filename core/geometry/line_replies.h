#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/reply/reply_scan.h"

namespace bilevel {

/// All best replies of a follower with one variable, which may be an integer. The functions are
/// those of ReplyScanner. For an integer, `Best::active` tells the whole numbers apart, and there
/// are no traps.
class LineReplies {
 public:
  LineReplies(const Problem& problem, Range view, int count);

  [[nodiscard]] ScannedReplies scan(const Point& point) const;
  [[nodiscard]] ScannedReplies scanAndProve(const Point& point, const StopCondition& stop) const;
  [[nodiscard]] ScannedReplies scanLeniently(const Point& point, const Point& before,
                                             const Point& after, bool prove) const;

 private:
  struct Formulas;

  /// The whole numbers that may be best replies, ascending. Nothing if the follower has no optimum.
  [[nodiscard]] std::optional<std::vector<double>> candidatesAt(const Point& point, bool prove,
                                                                const StopCondition& stop) const;
  /// `neighbours` are none, or the two points of a lenient scan.
  [[nodiscard]] ScannedReplies enumerate(const Point& point, std::span<const Point> neighbours,
                                         bool prove, const StopCondition& stop) const;

  const Problem& problem_;
  int variable_;
  bool isInteger_;
  Range view_;
  ReplyScanner scanner_;  // for an integer, that of the relaxation
};

}  // namespace bilevel

#pragma once

#include "core/global/resolution.h"

namespace bilevel {

/// The one rule by which replies are compared. It holds a reply of a scaled problem's follower.
class Preference {
 public:
  /// `follower` counts among Problem::followers. `move` is the share of their sizes by which the
  /// variables that it takes as given may be off.
  Preference(const Problem& problem, int follower, LocalSolution own, double move);

  /// Whether `other` is lower by more than the resolution and a move of x can explain.
  [[nodiscard]] bool prefers(const LocalSolution& other) const;

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }

 private:
  const Problem& problem_;
  const Program& program_;
  double size_;
  LocalSolution own_;
  double move_;
  Resolution resolution_;
};

/// The same rule for an `own` reply that may be undefined, or be `other` to within that move.
bool isPreferredTo(const Problem& problem, int follower, const LocalSolution& other,
                   LocalSolution own, double move);

}  // namespace bilevel

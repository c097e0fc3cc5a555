#pragma once

#include "core/global/resolution.h"

namespace bilevel {

/// The one rule by which replies are compared. It holds a reply of a scaled problem's follower.
class Preference {
 public:
  /// `move` is the share of their sizes by which the leader's variables may be off.
  Preference(const Problem& problem, LocalSolution own, double move);

  /// Whether `other` is lower by more than the resolution and a move of x can explain.
  [[nodiscard]] bool prefers(const LocalSolution& other) const;

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }

 private:
  const Problem& problem_;
  const Program& program_;
  LocalSolution own_;
  double move_;
  Resolution resolution_;
};

}  // namespace bilevel

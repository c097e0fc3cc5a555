#pragma once

#include <optional>
#include <vector>

#include "core/numerics/program.h"

namespace bilevel {

/// Each lifted kink is a variable of a dense solver, so there is a limit.
inline constexpr int kMostLiftedKinks = 120;

/// A program with its convex kinks smoothed out exactly: where a larger `abs(u)` can only hurt, it
/// becomes a new variable t with t ≥ u and t ≥ −u, and likewise `max` and `min`. These are the
/// kinks at which a minimum can lie. Get it with `program.derived<Epigraph>()`.
class Epigraph {
 public:
  explicit Epigraph(const Program& original);
  /// Lifts only the `count` kinks that are nearest to `point`, however many there are.
  Epigraph(const Program& original, const Point& point, int count);

  /// Nothing if there is no such kink. Its conditions begin with the original's.
  [[nodiscard]] const std::optional<Program>& program() const { return program_; }
  /// A point of the original, with the new variables at their tight values.
  [[nodiscard]] Point lift(Point point) const;
  /// Copies the variables of the original from `lifted` to `point`.
  void lower(const Point& lifted, Point& point) const;

 private:
  void build(const Program& original, const std::vector<NodeId>& kinks);

  std::optional<Program> program_;
  int firstNew_ = 0;
  Tape kinks_;
};

/// Program::isConvexQuadratic, of the epigraph where there is one.
bool isConvexOnceLifted(const Program& program, const Point& point);

}  // namespace bilevel

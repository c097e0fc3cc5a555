#include "core/numerics/breakpoint_search.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace bilevel {
namespace {

/// value + t·slope + ½t²·curvature
struct Parabola {
  double value = 0;
  double slope = 0;
  double curvature = 0;

  /// Unlike a single value, the mean has the right sign even where the parabola touches 0.
  [[nodiscard]] double meanOver(Range range) const {
    const double t = range.middle();
    return value + t * (slope + t * curvature / 2) + curvature * range.width() * range.width() / 24;
  }
  Parabola operator*(double factor) const {
    return {factor * value, factor * slope, factor * curvature};
  }
  Parabola operator+(const Parabola& other) const {
    return {value + other.value, slope + other.slope, curvature + other.curvature};
  }
  Parabola operator-(const Parabola& other) const { return *this + other * -1; }
};

struct Breakpoint {
  double length = 0;
  Parabola change;
};

Parabola rowAlong(const RayModel& ray, int row) {
  return {ray.values[row], ray.slopes[row], ray.curvatures[row]};
}

void appendCrossings(const Parabola& parabola, double limit, std::vector<double>& crossings) {
  const auto [value, slope, curvature] = parabola;
  const double discriminant = slope * slope - 2 * curvature * value;
  if (!(discriminant > 1e-14 * slope * slope)) return;  // to touch 0 is not to cross it
  const double sum = -(slope + std::copysign(std::sqrt(discriminant), slope));
  for (const double root : {2 * value / sum, sum / curvature}) {
    if (root > 0 && root < limit) crossings.push_back(root);
  }
}

/// The parabola that a term follows over a range with no breakpoint in it.
Parabola pieceOf(const PenaltyTerm& term, const RayModel& ray, Range range) {
  Parabola row = rowAlong(ray, term.row);
  if (term.shape == PenaltyTerm::Shape::Complementarity) {
    const Parabola second = rowAlong(ray, term.row + 1);
    if ((second - row).meanOver(range) > 0) row = second;
  }
  if (row.meanOver(range) > 0) return row;
  return term.shape == PenaltyTerm::Shape::PositivePart ? Parabola{} : row * -1;
}

/// The penalty function along a ray: its first piece, and the changes in ascending order.
struct Pieces {
  Pieces(const PenaltyFunction& penalty, const RayModel& ray, double limit)
      : first(rowAlong(ray, 0)) {
    std::vector<double> ends;
    for (const PenaltyTerm& term : penalty.terms) {
      ends.clear();
      appendCrossings(rowAlong(ray, term.row), limit, ends);
      if (term.shape == PenaltyTerm::Shape::Complementarity) {
        appendCrossings(rowAlong(ray, term.row + 1), limit, ends);
        appendCrossings(rowAlong(ray, term.row) - rowAlong(ray, term.row + 1), limit, ends);
      }
      std::ranges::sort(ends);
      ends.push_back(limit);

      double start = 0;
      Parabola previous;
      for (const double end : ends) {
        const Range inside{start, std::min(end, 2 * start + 1)};
        const Parabola piece = pieceOf(term, ray, inside) * penalty.weightOf(term);
        if (start == 0) {
          first = first + piece;
        } else {
          breakpoints.push_back({start, piece - previous});
        }
        previous = piece;
        start = end;
      }
    }
    std::ranges::sort(breakpoints, {}, &Breakpoint::length);
  }

  Parabola first;
  std::vector<Breakpoint> breakpoints;
};

}  // namespace

RayModel rayModel(const PenaltyFunction& penalty, const PenaltyPoint& point,
                  const Vector& direction) {
  // Along a redundant parameter, slopes of rounding size would promise a gain at a great distance.
  const Vector slopes = point.jacobian * direction;
  const Vector slopeErrors = kSumRounding * direction.norm() * point.steepness;
  return {.values = (point.rows.array().abs() <= point.rounding.array()).select(0, point.rows),
          .slopes = (slopes.array().abs() <= slopeErrors.array()).select(0, slopes),
          .curvatures = penalty.curvatures(point, direction)};
}

RayMinimum firstMinimum(const PenaltyFunction& penalty, const RayModel& ray, double limit) {
  constexpr double kCancellation = 1e-13;
  const Pieces pieces(penalty, ray, limit);
  Parabola piece = pieces.first;
  double start = 0;
  for (auto next = pieces.breakpoints.begin();;) {
    // Sums that cancel leave rounding errors, which must not pass for descent or curvature.
    const double slope = piece.slope + start * piece.curvature;
    const bool isLevel = std::abs(slope) <= kCancellation * std::abs(pieces.first.slope);
    const bool descends = isLevel ? piece.curvature < 0 : slope < 0;
    if (!descends) return {start, start > 0};

    const bool isLast = next == pieces.breakpoints.end();
    const double end = isLast ? limit : next->length;
    if (piece.curvature > 0 && -piece.slope / piece.curvature < end) {
      return {-piece.slope / piece.curvature, false};
    }
    if (isLast) return {limit, false};
    start = end;
    for (; next != pieces.breakpoints.end() && next->length <= end * (1 + kCancellation); ++next) {
      piece = piece + next->change;
    }
  }
}

}  // namespace bilevel

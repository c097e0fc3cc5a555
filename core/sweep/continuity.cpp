#include "core/sweep/continuity.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

// Widths of steps, as shares of the parameter's range.

/// No wider step is joined, however few points were asked for.
constexpr double kWidestJoined = 1.0 / 25;
/// A pixel or two of a chart.
constexpr double kPixel = 1e-3;
/// A change is placed to this, so that four digits of its place are right.
constexpr double kPlaced = 2e-5;
/// A rise that this step still holds whole is a jump.
constexpr double kJumpWidth = 1e-6;
/// A rise that keeps shrinking, as that of a cube root does, is followed down to this.
constexpr double kNarrowest = 1e-12;

// Rises, as shares of a curve's range.

/// A smaller error of a line does not show.
constexpr double kVisibleRise = 1.0 / 200;
/// A larger one between neighbours may be a change of branch.
constexpr double kLargeRise = 1.0 / 20;

double widthOfStep(const Sweep& sweep, int step) {
  return (sweep.points[step + 1].parameter - sweep.points[step].parameter) / sweep.range.width();
}

/// `range`, with its own width added at both ends.
Range reachOf(Range range) { return {range.lower - range.width(), range.upper + range.width()}; }

/// That of the values that were asked for, and of those between them that do not run off.
Range rangeOfCurve(const Sweep& sweep, const SweepCurve& curve) {
  Range range{kInfinity, -kInfinity};
  const auto takeIn = [&range](double value) {
    range = {std::min(range.lower, value), std::max(range.upper, value)};
  };
  for (std::size_t i = 0; i < curve.values.size(); ++i) {
    if (sweep.points[i].depth == 0 && std::isfinite(curve.values[i])) takeIn(curve.values[i]);
  }
  // A few points say little of the range, so then all count.
  const auto asked = std::ranges::count(sweep.points, 0, &SweepPoint::depth);
  const bool isKnown = range.width() > curve.resolution;
  const Range reach = isKnown ? reachOf(range) : Range{};
  for (std::size_t i = 0; i < curve.values.size(); ++i) {
    const double spacing = std::ldexp(1.0 / static_cast<double>(asked), -sweep.points[i].depth);
    const double value = curve.values[i];
    if (std::isfinite(value) && (reach.contains(value) || spacing > kWidestJoined / 2))
      takeIn(value);
  }
  return range;
}

class CurveJudge {
 public:
  CurveJudge(const Sweep& sweep, const SweepCurve& curve)
      : sweep_(sweep),
        curve_(curve),
        visible_(std::max(kVisibleRise * curve.range.width(), curve.resolution)) {}

  [[nodiscard]] Link linkOf(int step) const {
    const double rise = std::abs(riseOver(step, step + 1));
    const double width = widthOfStep(sweep_, step);
    if (std::isnan(rise) || sweep_.isWhole || width > kWidestJoined) return Link::Open;
    if (curve_.isInteger)
      return curve_.values[step] == curve_.values[step + 1] ? Link::Joined : Link::Jump;
    if (isInLine(step) || (rise <= visible_ && width <= 2 * kPixel)) return Link::Joined;
    return width <= kJumpWidth && keepsItsRise(step) ? Link::Jump : Link::Open;
  }

  [[nodiscard]] bool risesFar(int step) const {
    return std::abs(riseOver(step, step + 1)) >
           std::max(kLargeRise * curve_.range.width(), visible_);
  }

 private:
  /// Far outside the chart, all values are alike. NaN if a point has none.
  [[nodiscard]] double riseOver(int first, int last) const {
    if (first < 0 || last >= std::ssize(curve_.values)) return kNaN;
    const double from = curve_.values[first];
    const double to = curve_.values[last];
    if (std::isnan(from + to)) return kNaN;
    const auto [lower, upper] = reachOf(curve_.range);
    return std::clamp(to, lower, upper) - std::clamp(from, lower, upper);
  }

  /// Whether the slope of each of two neighbouring steps predicts the rise of the other.
  [[nodiscard]] bool continuesIntoNext(int step) const {
    const double first = riseOver(step, step + 1);
    const double second = riseOver(step + 1, step + 2);
    if (std::isnan(first + second)) return false;
    const double firstWidth = widthOfStep(sweep_, step);
    const double secondWidth = widthOfStep(sweep_, step + 1);
    return std::abs(first / firstWidth - second / secondWidth) *
               std::max(firstWidth, secondWidth) <=
           visible_;
  }

  /// It takes three steps in line. Two may be the halves of a jump, with a tie between them.
  [[nodiscard]] bool isInLine(int step) const {
    const bool fromLeft = continuesIntoNext(step - 1);
    const bool toRight = continuesIntoNext(step);
    return (fromLeft && (toRight || continuesIntoNext(step - 2))) ||
           (toRight && continuesIntoNext(step + 1));
  }

  /// Whether the last halvings of a step have left its rise as it was.
  [[nodiscard]] bool keepsItsRise(int step) const {
    constexpr int kHalvings = 4;
    constexpr double kKeptShare = 0.8;  // a tenth root keeps 0.76
    const std::vector<SweepPoint>& points = sweep_.points;
    const int depth = std::max(0, std::max(points[step].depth, points[step + 1].depth) - kHalvings);
    int first = step;
    int last = step + 1;
    while (points[first].depth > depth) --first;
    while (points[last].depth > depth) ++last;
    return !(std::abs(riseOver(step, step + 1)) < kKeptShare * std::abs(riseOver(first, last)));
  }

  const Sweep& sweep_;
  const SweepCurve& curve_;
  double visible_;
};

bool jumpsAt(const Sweep& sweep, int step) {
  return std::ranges::any_of(
      sweep.curves, [step](const SweepCurve& curve) { return curve.links[step] == Link::Jump; });
}

std::vector<std::string> labelsOnlyIn(const SweepPoint& point, const SweepPoint& other) {
  std::vector<std::string> labels;
  for (const ActiveRow& row : point.active) {
    if (std::ranges::count(other.active, row) == 0 && std::ranges::count(labels, row.label) == 0)
      labels.push_back(row.label);
  }
  return labels;
}

std::vector<std::string> labelsPricedOnlyIn(const SweepPoint& point, const SweepPoint& other) {
  std::vector<std::string> labels;
  for (const ActiveRow& row : point.active) {
    const auto same = std::ranges::find(other.active, row);
    if (same != other.active.end() && row.multiplier == ActiveRow::Multiplier::Positive &&
        same->multiplier == ActiveRow::Multiplier::Zero)
      labels.push_back(row.label);
  }
  return labels;
}

SweepChange changeBetween(const SweepPoint& left, const SweepPoint& right) {
  return {.where = {left.parameter, right.parameter},
          .entering = labelsOnlyIn(right, left),
          .leaving = labelsOnlyIn(left, right),
          .priced = labelsPricedOnlyIn(right, left),
          .unpriced = labelsPricedOnlyIn(left, right)};
}

/// Whether a step has a jump, or a change of the active set.
bool changesAt(const Sweep& sweep, int step) {
  const SweepPoint& left = sweep.points[step];
  const SweepPoint& right = sweep.points[step + 1];
  return left.isSolved() && right.isSolved() &&
         (jumpsAt(sweep, step) || changeBetween(left, right).changesActiveSet());
}

/// Changes within a pixel are one. At the very place of one, the constraints of both sides are
/// active, and so are more than usual at an end of the range.
std::vector<SweepChange> changesOf(const Sweep& sweep) {
  const std::vector<SweepPoint>& points = sweep.points;
  const double near = kPixel / 2 * sweep.range.width();
  const int steps = sweep.isWhole ? 0 : static_cast<int>(points.size()) - 1;
  std::vector<SweepChange> changes;
  for (int first = 0; first < steps; ++first) {
    if (!changesAt(sweep, first)) continue;
    bool isJump = jumpsAt(sweep, first);
    int last = first;
    for (int next = first + 1;
         next < steps && points[next].parameter - points[first + 1].parameter <= near; ++next) {
      if (!changesAt(sweep, next)) continue;
      last = next;
      isJump = isJump || jumpsAt(sweep, next);
    }
    SweepChange change = changeBetween(points[first], points[last + 1]);
    change.isJump = isJump;
    const bool isAtEnd = change.where.upper - sweep.range.lower <= near ||
                         sweep.range.upper - change.where.lower <= near;
    if (isJump || (!isAtEnd && change.changesActiveSet())) changes.push_back(std::move(change));
    first = last;
  }
  return changes;
}

std::vector<SweepGap> gapsOf(const std::vector<SweepPoint>& points) {
  std::vector<SweepGap> gaps;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i].isSolved()) continue;
    const SweepPoint& before = points[i > 0 ? i - 1 : i];
    const SweepPoint& after = points[std::min(i + 1, points.size() - 1)];
    if (i == 0 || before.status != points[i].status)
      gaps.push_back({{Range{before.parameter, points[i].parameter}.middle()}, points[i].status});
    gaps.back().where.upper = Range{points[i].parameter, after.parameter}.middle();
  }
  return gaps;
}

}  // namespace

void judgeSweep(Sweep& sweep) {
  for (SweepCurve& curve : sweep.curves) {
    curve.range = rangeOfCurve(sweep, curve);
    const CurveJudge judge(sweep, curve);
    curve.links.clear();
    for (int step = 0; step + 1 < std::ssize(sweep.points); ++step)
      curve.links.push_back(judge.linkOf(step));
  }
  sweep.changes = changesOf(sweep);
  sweep.gaps = gapsOf(sweep.points);
}

bool needsHalving(const Sweep& sweep, int step) {
  const SweepPoint& left = sweep.points[step];
  const SweepPoint& right = sweep.points[step + 1];
  const double width = widthOfStep(sweep, step);
  const double middle = Range{left.parameter, right.parameter}.middle();
  if (sweep.isWhole || width <= kNarrowest || middle == left.parameter || middle == right.parameter)
    return false;
  if (width > kWidestJoined) return true;
  if (left.isSolved() != right.isSolved()) return width > kPixel;
  if (!left.isSolved()) return false;
  if (width > kPlaced && changesAt(sweep, step)) return true;
  return std::ranges::any_of(sweep.curves, [step](const SweepCurve& curve) {
    return curve.links[step] == Link::Open &&
           !std::isnan(curve.values[step] + curve.values[step + 1]);
  });
}

bool mayChangeBranch(const Sweep& sweep, int step) {
  if (sweep.isWhole) return false;
  if (sweep.points[step].isSolved() != sweep.points[step + 1].isSolved()) return true;
  return std::ranges::any_of(sweep.curves, [&](const SweepCurve& curve) {
    return curve.links[step] == Link::Jump ||
           (curve.links[step] == Link::Open && CurveJudge(sweep, curve).risesFar(step));
  });
}

}  // namespace bilevel

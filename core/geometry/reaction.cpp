#include "core/geometry/reaction.h"

#include <algorithm>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/lattice.h"
#include "core/geometry/line_replies.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/reaction_columns.h"
#include "core/geometry/region.h"
#include "core/parallel.h"

namespace bilevel {
namespace {

/// Replies closer than this share of the frame look like one.
constexpr double kTouching = 2.5e-3;

/// Links the values of one column after another into curves.
class CurveLinker {
 public:
  explicit CurveLinker(double reach) : reach_(reach) {}

  void add(double x, const std::vector<double>& ys, bool continues) {
    std::vector<std::size_t> curves(ys.size());
    for (std::size_t i = 0; i < ys.size(); ++i) {
      const int before = continues ? static_cast<int>(i) : nearest(ys_, ys[i]);
      if (continues || (before >= 0 && nearest(ys, ys_[before]) == static_cast<int>(i))) {
        curves[i] = open_[before];
      } else {
        curves[i] = curves_.size();
        curves_.emplace_back();
        if (before >= 0) curves_.back().push_back({x_, ys_[before]});  // a branch
      }
      curves_[curves[i]].push_back({x, ys[i]});
    }
    for (std::size_t i = 0; i < ys_.size() && !continues; ++i) {
      const int after = nearest(ys, ys_[i]);
      const bool merges = after >= 0 && curves[after] != open_[i];
      if (merges) curves_[open_[i]].push_back({x, ys[after]});
    }
    x_ = x;
    ys_ = ys;
    open_ = std::move(curves);
  }

  /// Of very many curves, only the longest, since tidying compares each with all others.
  Polylines take(bool& incomplete) {
    constexpr std::size_t kMostCurves = 300;
    if (curves_.size() > kMostCurves) {
      std::ranges::stable_sort(
          curves_, {}, [](const Polyline& curve) { return curve.front().x - curve.back().x; });
      curves_.resize(kMostCurves);
      incomplete = true;
    }
    return std::move(curves_);
  }

 private:
  [[nodiscard]] int nearest(const std::vector<double>& ys, double y) const {
    const auto found =
        std::ranges::min_element(ys, {}, [y](double to) { return std::abs(to - y); });
    return found != ys.end() && std::abs(*found - y) <= reach_
               ? static_cast<int>(found - ys.begin())
               : -1;
  }

  double reach_;
  double x_ = 0;
  std::vector<double> ys_;
  std::vector<std::size_t> open_;  // the curve that each of `ys_` ends
  Polylines curves_;
};

/// The best replies of a column, as points and vertical stretches.
Polylines piecesOf(const ReplyColumn& column) {
  Polylines pieces;
  bool tied = false;
  for (const ScannedReplies::Best& reply : column.replies.best) {
    if (!tied) pieces.emplace_back();
    pieces.back().push_back({column.x, reply.y});
    tied = reply.tiedToNext;
  }
  return pieces;
}

/// Negative inside the areas of tied replies.
Field tiedField(const std::vector<ReplyColumn>& columns, double height) {
  return [&columns, height](std::span<const Vertex> points) {
    std::vector<double> values(points.size(), height);
    for (std::size_t p = 0; p < points.size(); ++p) {
      const auto right = std::ranges::lower_bound(columns, points[p].x, {}, &ReplyColumn::x);
      if (right == columns.begin() || right == columns.end() || !right->bestContinue) continue;
      const ReplyColumn& left = *(right - 1);
      const double share = (points[p].x - left.x) / (right->x - left.x);
      const auto reply = [&](std::size_t i) {
        return std::lerp(left.replies.best[i].y, right->replies.best[i].y, share);
      };
      for (std::size_t i = 0; i + 1 < left.replies.best.size(); ++i) {
        if (!left.replies.best[i].tiedToNext) continue;
        values[p] =
            std::min(values[p], std::max(reply(i) - points[p].y, points[p].y - reply(i + 1)));
      }
    }
    return values;
  };
}

bool hasTiedArea(const std::vector<ReplyColumn>& columns, double pixel) {
  double width = 0;
  for (std::size_t i = 1; i < columns.size(); ++i) {
    const auto& best = columns[i].replies.best;
    if (std::ranges::any_of(best, &ScannedReplies::Best::tiedToNext)) {
      width += columns[i].x - columns[i - 1].x;
    }
  }
  return width > pixel;
}

/// Shrinks specks to points, and drops the points that lie on another piece.
Polylines withoutSpecks(Polylines pieces, const Frame& frame) {
  const Vertex touching = kTouching * frame.size();
  Polylines kept;
  Polyline points;
  for (Polyline& piece : pieces) {
    const bool isSpeck = lengthOf(inUnits(extentOf({piece}).size(), touching)) < 0.1;
    if (isSpeck) {
      points.push_back(between(piece.front(), piece.back(), 0.5));
    } else {
      kept.push_back(std::move(piece));
    }
  }
  for (const Vertex at : points) {
    if (distanceTo(kept, at, touching) > 1) kept.push_back({at});
  }
  return kept;
}

Polylines tidied(Polylines pieces, const Frame& frame) {
  constexpr double kSameEnd = 1e-4;  // of the frame, so a tenth of a pixel
  return joined(withoutSpecks(std::move(pieces), frame), kSameEnd * frame.size());
}

/// The points of `curves` at which the follower does not reply so at the event itself.
Polyline limitsNotAttained(const Polylines& curves, const std::vector<ReplyColumn>& events,
                           const Frame& frame) {
  Polyline limits;
  for (const ReplyColumn& event : events) {
    const Polylines attained = piecesOf(event);
    for (const Polyline& curve : curves) {
      for (const Vertex end : {curve.front(), curve.back()}) {
        const bool atEvent = std::abs(end.x - event.x) < 1.5 * kSameEvent * frame.x.width();
        if (atEvent && distanceTo(attained, end, 2 * kTouching * frame.size()) > 1) {
          limits.push_back(end);
        }
      }
      // A curve may run on through the one x at which a better reply is feasible.
      const auto after = std::ranges::upper_bound(curve, event.x, {}, &Vertex::x);
      if (after == curve.begin() || after == curve.end() || attained.empty()) continue;
      const Vertex passed =
          between(after[-1], *after, (event.x - after[-1].x) / (after->x - after[-1].x));
      if (distanceTo(attained, passed, 2 * kTouching * frame.size()) > 1) limits.push_back(passed);
    }
  }
  return limits;
}

/// Marks the limits that lie within a curve: at that one x, the follower has a better reply.
void addHoles(ReplySet& set, const Polyline& excluded, const Frame& frame) {
  const Vertex touching = kTouching * frame.size();
  for (const Vertex at : excluded) {
    const auto isHere = [&](Vertex other) { return lengthOf(inUnits(other - at, touching)) <= 1; };
    if (frame.contains(at) && distanceTo(set.pieces, at, touching) <= 1 &&
        std::ranges::none_of(set.openEnds, isHere))
      set.openEnds.push_back(at);
  }
}

void addTiedAreas(Reaction& reaction, const std::vector<ReplyColumn>& columns,
                  std::vector<Limit> limits, const Viewport& view) {
  const Limit tied{tiedField(columns, view.frame.y.width()), Relation::LessEqual, -1,
                   0.1 * view.pixel().y};
  reaction.replies.area = regionOf({&tied, 1}, view).area;
  limits.push_back(tied);
  Region allowed = regionOf(limits, view);
  reaction.induced.area = std::move(allowed.area);
  allowed.sides.pop_back();
  append(reaction.induced.pieces, allowed.boundary());
}

/// The leader's constraints, and that F is defined.
std::vector<Limit> leaderLimits(const Problem& problem, Axes axes, const Point& held,
                                const Frame& frame) {
  std::vector<Limit> limits = limitsOf(problem, problem.leader.constraints, axes, held, frame);
  limits.push_back({fieldOf(problem.graph, problem.leader.objective, axes, held),
                    Relation::LessEqual, -1, std::numeric_limits<double>::max()});
  return limits;
}

void noteWhatIsMissing(const ScannedReplies& replies, const Frame& frame, Reaction& reaction) {
  reaction.unbounded |= replies.value == -kInfinity;
  reaction.repliesBeyondView |= std::ranges::any_of(
      replies.best, [&](const ScannedReplies::Best& best) { return !frame.y.contains(best.y); });
}

/// The replies at these values of x, with nothing between them.
Reaction reactionAt(std::span<const double> xs, const Problem& problem, Axes axes,
                    const Point& held, const Viewport& view) {
  const LineReplies scanner(problem, view.frame.y, view.coarse ? 64 : 192);
  std::vector<ReplyColumn> columns(xs.size());
  parallelFor(static_cast<int>(xs.size()), [&](int i) {
    if (view.stop.reached()) return;
    const auto pointAt = [&](double x) { return axes.placed(held, {x, held[axes.y]}); };
    const double x = xs[i];
    // A continuous follower may be indifferent at a whole x, but for rounding.
    columns[i] = {
        x, !problem.variables[axes.y].isInteger
               ? scanner.scanLeniently(pointAt(x), pointAt(x - 1), pointAt(x + 1), !view.coarse)
           : view.coarse ? scanner.scan(pointAt(x))
                         : scanner.scanAndProve(pointAt(x), view.stop)};
  });
  Reaction reaction;
  for (const ReplyColumn& column : columns) {
    noteWhatIsMissing(column.replies, view.frame, reaction);
    append(reaction.replies.pieces,
           subdivided(clippedCurves(piecesOf(column), padded(view.frame, 0.03)), 4 * view.pixel()));
  }
  reaction.induced.pieces =
      cut(reaction.replies.pieces, leaderLimits(problem, axes, held, view.frame));
  constexpr double kDotPixels = 11;  // closer dots would merge
  if (static_cast<double>(xs.size()) * kDotPixels > view.pixels.x) return reaction;
  for (ReplySet* set : {&reaction.replies, &reaction.induced}) {
    for (const Polyline& piece : set->pieces) {
      set->closedEnds.push_back(piece.front());
      if (piece.size() > 1) set->closedEnds.push_back(piece.back());
    }
  }
  return reaction;
}

Reaction reactionAtWholeNumbers(const Problem& problem, Axes axes, const Point& held,
                                const Viewport& view) {
  const WholeValues xs(view.frame.x, view.pixels.x / 2);
  Reaction reaction = reactionAt(xs.values, problem, axes, held, view);
  reaction.note = xs.note(problem.variables[axes.x].name);
  return reaction;
}

Reaction reactionWithManySteps(const Problem& problem, Axes axes, const Point& held,
                               const Viewport& view) {
  const std::vector<double> xs = evenPlaces(view.frame.x, static_cast<int>(view.pixels.x / 3) + 1);
  Reaction reaction = reactionAt(xs, problem, axes, held, view);
  reaction.note = fmt::format("The steps of {} are too fine to trace, and are sampled. Zoom in.",
                              problem.variables[axes.y].name);
  return reaction;
}

}  // namespace

void findEnds(ReplySet& set, const Polyline& excluded, const Frame& frame) {
  const Vertex touching = kTouching * frame.size();
  const Polylines excludedPoints = asPoints(excluded);
  const auto isExcluded = [&](Vertex at) { return distanceTo(excludedPoints, at, touching) <= 1; };
  std::erase_if(set.pieces,
                [&](const Polyline& piece) { return piece.size() == 1 && isExcluded(piece[0]); });
  const auto meetsAnother = [&](const Polyline& piece, Vertex end) {
    return std::ranges::any_of(set.pieces, [&](const Polyline& other) {
      return &other != &piece && distanceTo(other, end, touching) <= 1;
    });
  };
  for (const Polyline& piece : set.pieces) {
    const bool isShort = lengthOf(inUnits(extentOf({piece}).size(), touching)) <= 1;
    if (!isShort && lengthOf(inUnits(piece.back() - piece.front(), touching)) <= 1) continue;
    for (const Vertex end : {piece.front(), piece.back()}) {
      if (frame.contains(end) && !meetsAnother(piece, end)) {
        (isExcluded(end) ? set.openEnds : set.closedEnds).push_back(end);
      }
      if (isShort) break;
    }
  }
}

Reaction traceReaction(const Problem& problem, Axes axes, const Point& held, const Viewport& view,
                       std::span<const double> witnesses) {
  const Frame& frame = view.frame;
  if (problem.variables[axes.x].isInteger) return reactionAtWholeNumbers(problem, axes, held, view);
  const bool hasSteps = problem.variables[axes.y].isInteger;
  // Lower steps than this would be taken for one curve.
  if (hasSteps && 4 * kTouching * frame.y.width() > 1)
    return reactionWithManySteps(problem, axes, held, view);
  const ReplyColumns columns = scanColumns(problem, axes, held, view, witnesses);
  if (hasSteps && columns.crowded) return reactionWithManySteps(problem, axes, held, view);
  Reaction reaction{.incomplete = columns.crowded};
  CurveLinker best(kTouching * frame.y.width());
  CurveLinker traps(4 * kTouching * frame.y.width());
  for (const ReplyColumn& column : columns.regular) {
    std::vector<double> ys(column.replies.best.size());
    std::ranges::transform(column.replies.best, ys.begin(), &ScannedReplies::Best::y);
    best.add(column.x, ys, column.bestContinue);
    traps.add(column.x, column.replies.traps, column.trapsContinue);
    if (frame.x.contains(column.x)) noteWhatIsMissing(column.replies, frame, reaction);
  }
  reaction.traps = tidied(traps.take(reaction.incomplete), frame);
  std::erase_if(reaction.traps, [](const Polyline& piece) { return piece.size() == 1; });

  Polylines pieces = best.take(reaction.incomplete);
  const Polyline excluded = limitsNotAttained(pieces, columns.events, frame);
  for (const ReplyColumn& event : columns.events) {
    if (!reaction.incomplete) append(pieces, subdivided(piecesOf(event), 4 * view.pixel()));
  }
  reaction.replies.pieces = tidied(std::move(pieces), frame);

  std::vector<Limit> limits = leaderLimits(problem, axes, held, frame);
  reaction.induced.pieces = cut(reaction.replies.pieces, limits);
  if (hasTiedArea(columns.regular, view.pixel().x)) {
    limits.pop_back();  // where F is defined has no locus
    addTiedAreas(reaction, columns.regular, std::move(limits), view);
  }
  reaction.induced.pieces = tidied(std::move(reaction.induced.pieces), frame);
  for (ReplySet* set : {&reaction.replies, &reaction.induced}) {
    findEnds(*set, excluded, frame);
    addHoles(*set, excluded, frame);
  }
  return reaction;
}

}  // namespace bilevel

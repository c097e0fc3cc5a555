#include "core/geometry/reply_path.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/check/branch_and_bound.h"
#include "core/check/check.h"
#include "core/check/inner_programs.h"
#include "core/geometry/line_scan.h"
#include "core/parallel.h"

namespace bilevel {
namespace {

bool isFound(const Reply& reply) { return reply.kind == Reply::Kind::Found; }

bool isInduced(const Reply& reply) {
  return isFound(reply) && reply.leaderViolation <= 10 * kFeasibilityTolerance &&
         std::isfinite(reply.leaderValue);
}

/// Follows the optimistic reply along one variable, and bisects wherever it bends or changes.
class ReplySweep {
 public:
  ReplySweep(const Problem& problem, int variable, Range range, const Point& held, bool coarse,
             const StopCondition& stop)
      : problem_(problem),
        variable_(variable),
        range_(range),
        held_(held),
        coarse_(coarse),
        stop_(stop) {
    const std::vector<double> xs =
        evenPlaces({range.lower - 0.00371 * range.width(), range.upper + 0.00519 * range.width()},
                   coarse ? 16 : 48);
    base_.resize(xs.size());
    parallelFor(static_cast<int>(xs.size()), [&](int i) {
      const bool prove = !coarse && i % 6 == 3;
      base_[i] = stationAt(xs[i], prove ? ReplyEffort::Prove : ReplyEffort::Search, {});
    });
    // A well that one search found is followed to both sides.
    for (std::size_t i = 1; i < base_.size(); ++i) improve(base_[i], base_[i - 1]);
    for (std::size_t i = base_.size() - 1; i-- > 0;) improve(base_[i], base_[i + 1]);
    extents_.assign(held.size(), kEmptyRange);
    for (const Station& station : base_) {
      for (std::size_t i = 0; i < extents_.size() && isFound(station.reply); ++i) {
        include(extents_[i], station.reply.point[i]);
      }
    }
  }

  /// Where the follower's variable `index` goes.
  [[nodiscard]] Range extent(int index) const { return extents_[index]; }

  ReplyPath trace() {
    stations_ = {base_.front()};
    for (std::size_t i = 1; i < base_.size() && !stop_.reached(); ++i) {
      solvesLeft_ = stations_.size() < 1000 ? 100 : 1;
      refine(base_[i - 1], base_[i]);
    }
    ReplyPath path{curvesWhere(isFound), curvesWhere(isInduced), {}, variable_, range_};
    for (std::size_t i = 1; i < stations_.size(); ++i) {
      const Reply& left = stations_[i - 1].reply;
      const Reply& right = stations_[i].reply;
      if (stations_[i].continues || !isFound(left) || !isFound(right)) continue;
      // Where the follower's optimum itself jumps, the worse side is only a limit.
      const double gap = right.followerValue - left.followerValue;
      if (std::abs(gap) > 1e-2 * (1 + std::abs(left.followerValue))) {
        path.excluded.push_back(gap > 0 ? right.point : left.point);
      }
    }
    return path;
  }

 private:
  struct Station {
    double x = 0;
    Reply reply;
    bool continues = false;  ///< from the station before
  };

  [[nodiscard]] Station stationAt(double x, ReplyEffort effort,
                                  std::initializer_list<const Station*> neighbours) const {
    Point point = held_;
    point[variable_] = x;
    std::vector<Point> hints;
    for (const Station* neighbour : neighbours) {
      if (isFound(neighbour->reply)) hints.push_back(neighbour->reply.point);
    }
    return {x, findReply(problem_, point, effort, std::move(hints), stop_)};
  }

  void improve(Station& station, const Station& neighbour) const {
    if (coarse_ || !isFound(neighbour.reply) || station.reply.kind == Reply::Kind::Unbounded)
      return;
    Station other = stationAt(station.x, ReplyEffort::Continue, {&neighbour});
    const double value = station.reply.followerValue;
    const bool better =
        other.reply.followerValue < value - kFollowerTolerance * (1 + std::abs(value));
    if (isFound(other.reply) && (better || !isFound(station.reply))) station = std::move(other);
  }

  /// The largest of `measure(i)` over the variables, as a share of how far each moves.
  template <class Measure>
  [[nodiscard]] double largestShare(Measure measure) const {
    double largest = 0;
    for (const int i : problem_.follower->variables) {
      const double scale = extents_[i].width() + 1e-2 * (1 + std::abs(extents_[i].lower));
      largest = std::max(largest, std::abs(measure(i)) / scale);
    }
    return largest;
  }

  [[nodiscard]] bool areNear(const Reply& a, const Reply& b) const {
    return isFound(a) && isFound(b) &&
           largestShare([&](int i) { return a.point[i] - b.point[i]; }) < 0.02;
  }

  [[nodiscard]] bool isSmooth(const Reply& left, const Reply& middle, const Reply& right) const {
    for (const Reply* end : {&left, &right}) {
      if (isFound(*end) != isFound(middle) || isInduced(*end) != isInduced(middle)) return false;
    }
    const auto sag = [&](int i) { return middle.point[i] - (left.point[i] + right.point[i]) / 2; };
    return !isFound(middle) || largestShare(sag) < (coarse_ ? 5e-3 : 5e-4);
  }

  void refine(const Station& left, const Station& right) {
    --solvesLeft_;
    const Station middle =
        stationAt(left.x / 2 + right.x / 2, ReplyEffort::Continue, {&left, &right});
    const bool smooth = isSmooth(left.reply, middle.reply, right.reply);
    if (!smooth && solvesLeft_ > 0 && right.x - left.x > (coarse_ ? 1e-3 : 1e-5) * range_.width()) {
      refine(left, middle);
      refine(middle, right);
      return;
    }
    stations_.push_back({middle.x, middle.reply, smooth || areNear(left.reply, middle.reply)});
    stations_.push_back({right.x, right.reply, smooth || areNear(middle.reply, right.reply)});
  }

  [[nodiscard]] std::vector<ReplyPath::Curve> curvesWhere(bool (*belongs)(const Reply&)) const {
    std::vector<ReplyPath::Curve> curves;
    bool open = false;
    for (const Station& station : stations_) {
      const bool continues = std::exchange(open, belongs(station.reply)) && station.continues;
      if (!open) continue;
      if (!continues) curves.emplace_back();
      curves.back().push_back(station.reply.point);
    }
    return curves;
  }

  const Problem& problem_;
  int variable_;
  Range range_;
  const Point& held_;
  bool coarse_;
  const StopCondition& stop_;
  std::vector<Station> base_;
  std::vector<Range> extents_;
  std::vector<Station> stations_;
  int solvesLeft_ = 0;
};

/// With one variable, the exact tracer also finds ties and isolated points.
std::optional<ReplyPath> pathOfOneVariable(const Problem& problem, int variable, Range range,
                                           const Point& held, bool coarse,
                                           const StopCondition& stop) {
  const Axes axes{variable, problem.follower->variables.front()};
  Range replies = ReplySweep(problem, variable, range, held, true, stop).extent(axes.y);
  include(replies, held[axes.y]);
  if (isEmpty(replies)) return std::nullopt;
  const double margin = std::max(replies.width(), 0.1 * (1 + std::abs(replies.middle())));
  const Frame frame{range, {replies.lower - margin, replies.upper + margin}};
  const Reaction reaction = traceReaction(problem, axes, held, {frame, {600, 1200}, coarse, stop});
  if (!reaction.replies.area.empty()) return std::nullopt;
  const auto lifted = [&](const Polylines& pieces) {
    std::vector<ReplyPath::Curve> curves;
    for (const Polyline& piece : clippedCurves(pieces, padded(frame, 0.005))) {
      curves.emplace_back();
      for (const Vertex at : piece) curves.back().push_back(axes.placed(held, at));
    }
    return curves;
  };
  ReplyPath path{
      lifted(reaction.replies.pieces), lifted(reaction.induced.pieces), {}, variable, range};
  for (const Vertex at : reaction.replies.openEnds) path.excluded.push_back(axes.placed(held, at));
  return path;
}

}  // namespace

bool improvesOn(const Problem& /*problem*/, const Reply& trial, const Reply& reply) {
  const double value = reply.followerValue;
  return isFound(trial) &&
         (!isFound(reply) ||
          trial.followerValue < value - kFollowerTolerance * (1 + std::abs(value)));
}

Reply findReply(const Problem& problem, const Point& point, ReplyEffort effort,
                std::vector<Point> hints, const StopCondition& stop) {
  if (stop.reached()) return {};
  if (effort == ReplyEffort::Continue) {
    if (hints.empty())
      return optimisticReply(problem, point, {.samples = 0, .descents = 1, .stop = stop});
    Point start = point;
    for (const int i : problem.follower->variables) start[i] = hints.back()[i];
    hints.pop_back();
    return optimisticReply(problem, start,
                           {.samples = 0, .descents = 0, .hints = hints, .stop = stop});
  }
  SearchEffort search{.samples = 64, .descents = 3, .hints = std::move(hints), .stop = stop};
  Reply reply = optimisticReply(problem, point, search);
  if (effort != ReplyEffort::Prove || !isFound(reply)) return reply;
  const double bound =
      reply.followerValue - kFollowerTolerance * (1 + std::abs(reply.followerValue));
  const Proof proof = proveLowerBound(*problem.derived<InnerPrograms>().follower, reply.point,
                                      bound, {.maxBoxes = 600, .stop = stop});
  if (!proof.counterexample) return reply;
  search.hints.push_back(*proof.counterexample);
  return optimisticReply(problem, point, search);
}

ReplySet ReplyPath::project(const std::vector<Curve>& curves, const Projection& projection,
                            const Frame& frame) const {
  ReplySet set;
  for (const Curve& curve : curves) {
    Polyline& piece = set.pieces.emplace_back(curve.size());
    std::ranges::transform(curve, piece.begin(), projection);
  }
  set.pieces = clippedCurves(set.pieces, padded(frame, 0.05));
  Polyline limits(excluded.size());
  std::ranges::transform(excluded, limits.begin(), projection);
  findEnds(set, limits, frame);
  for (const Curve& curve : curves) {
    for (const Point* end : {&curve.front(), &curve.back()}) {
      if (range.contains((*end)[variable])) continue;
      const Vertex at = projection(*end);
      std::erase_if(set.closedEnds,
                    [&](Vertex dot) { return lengthOf(inUnits(dot - at, frame.size())) < 3e-3; });
    }
  }
  return set;
}

ReplyPath traceReplyPath(const Problem& problem, int variable, Range range, const Point& held,
                         bool coarse, const StopCondition& stop) {
  if (problem.follower->variables.size() == 1) {
    if (auto path = pathOfOneVariable(problem, variable, range, held, coarse, stop)) return *path;
  }
  return ReplySweep(problem, variable, range, held, coarse, stop).trace();
}

}  // namespace bilevel

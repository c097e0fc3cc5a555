#include "core/geometry/reply_path.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/geometry/line_scan.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/parallel.h"

namespace bilevel {
namespace {

bool isFound(const Reply& reply) { return reply.kind == Reply::Kind::Found; }

bool isInduced(const Reply& reply) { return isAllowed(reply, tolerance::kNestedMove); }

/// Of two replies across a jump, the one that is only a limit: the worse, if the follower's optimum
/// itself jumps.
const Reply* limitAcrossJump(const Problem& problem, const Reply& left, const Reply& right) {
  constexpr double kLeastJump = 1e-2;  // of the objective's size; the two x differ by far less
  const auto& scaled = problem.derived<ScaledProblem>();
  const Level& follower = *scaled.problem().follower;
  const auto valueOf = [&](const Reply& reply) {
    return scaled.problem().graph.evaluate(follower.objective, scaled.toScaled(reply.point));
  };
  const double gap = valueOf(right) - valueOf(left);
  if (!(std::abs(gap) > kLeastJump * (follower.magnitude.size + std::abs(valueOf(left)))))
    return nullptr;
  return gap > 0 ? &right : &left;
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
      if (const Reply* limit = limitAcrossJump(problem_, left, right))
        path.excluded.push_back(limit->point);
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
    return {x, bestReply(problem_, point, effort, std::move(hints), stop_)};
  }

  void improve(Station& station, const Station& neighbour) const {
    if (coarse_ || !isFound(neighbour.reply) || station.reply.kind == Reply::Kind::Unbounded)
      return;
    Station other = stationAt(station.x, ReplyEffort::Continue, {&neighbour});
    if (improvesOn(problem_, other.reply, station.reply)) station = std::move(other);
  }

  /// The largest of `measure(i)` over the variables, as a share of how far each moves.
  template <class Measure>
  [[nodiscard]] double largestShare(Measure measure) const {
    double largest = 0;
    for (const int i : problem_.follower->variables) {
      constexpr double kLeastExtent = 1e-2;  // of its size, for a variable that hardly moves
      const double scale =
          extents_[i].width() + kLeastExtent * sizeAt(problem_.variables[i], extents_[i].lower);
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
    const double mostSag = coarse_ ? 5e-3 : 5e-4;  // a few pixels, or a fraction of one
    return !isFound(middle) || largestShare(sag) < mostSag;
  }

  void refine(const Station& left, const Station& right) {
    --solvesLeft_;
    const Station middle =
        stationAt(left.x / 2 + right.x / 2, ReplyEffort::Continue, {&left, &right});
    const bool smooth = isSmooth(left.reply, middle.reply, right.reply);
    const double shortestStep = (coarse_ ? 1e-3 : 1e-5) * range_.width();  // a pixel, or far less
    if (!smooth && solvesLeft_ > 0 && right.x - left.x > shortestStep) {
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
  const double margin =
      std::max(replies.width(), 0.2 * sizeAt(problem.variables[axes.y], replies.middle()));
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

bool improvesOn(const Problem& problem, const Reply& trial, const Reply& reply) {
  if (reply.kind == Reply::Kind::NoFeasibleReply) return trial.kind != reply.kind;
  return isFound(reply) && isBetterReply(problem, trial, reply.point);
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
      constexpr double kSameDot = 3e-3;  // of the frame
      std::erase_if(set.closedEnds, [&](Vertex dot) {
        return lengthOf(inUnits(dot - at, frame.size())) < kSameDot;
      });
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

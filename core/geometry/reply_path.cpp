#include "core/geometry/reply_path.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/geometry/lattice.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/reply_jumps.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/parallel.h"

namespace bilevel {
namespace {

bool isFound(const Reply& reply) { return reply.kind == Reply::Kind::Found; }

bool isInduced(const Reply& reply) { return isAllowed(reply, tolerance::kNestedMove); }

/// Follows the engine's reply along one variable, and bisects wherever it bends or changes.
class ReplySweep {
 public:
  ReplySweep(const Problem& problem, int variable, Range range, const Point& held, Ties ties,
             bool coarse, const StopCondition& stop)
      : problem_(problem),
        variable_(variable),
        range_(range),
        held_(held),
        ties_(ties),
        seeksTies_(ties == Ties::Chosen || !hasPlainFollower(problem)),
        coarse_(coarse),
        stop_(stop) {
    const std::vector<double> xs = basePlaces();
    base_.resize(xs.size());
    parallelFor(static_cast<int>(xs.size()), [&](int i) {
      const bool prove = !coarse && i % 6 == 3;
      base_[i] = stationAt(xs[i], prove ? ReplyEffort::Prove : ReplyEffort::Search, {});
    });
    // A well that one search found is followed to both sides.
    for (std::size_t i = 1; i < base_.size(); ++i) improve(base_[i], base_[i - 1]);
    for (std::size_t i = base_.size(); i-- > 1;) improve(base_[i - 1], base_[i]);
    extents_.assign(held.size(), kEmptyRange);
    for (const Station& station : base_) {
      include(values_, station.reply.leaderValue);
      for (std::size_t i = 0; i < extents_.size() && isFound(station.reply); ++i) {
        include(extents_[i], station.reply.point[i]);
      }
    }
  }

  /// Where the follower's variable `index` goes.
  [[nodiscard]] Range extent(int index) const { return extents_[index]; }

  ReplyPath trace() {
    if (isWhole()) {
      stations_ = base_;
      path_.note = wholeValues().note(problem_.variables[variable_].name);
    } else {
      stations_ = {base_.front()};
      for (std::size_t i = 1; i < base_.size() && !stop_.reached(); ++i) {
        solvesLeft_ = stations_.size() < 1000 ? 100 : 1;
        refine(base_[i - 1], base_[i]);
      }
      settleJumps();
    }
    path_.replies = curvesWhere(isFound);
    path_.induced = curvesWhere(isInduced);
    path_.variable = variable_;
    path_.range = range_;
    return std::move(path_);
  }

 private:
  struct Station {
    double x = 0;
    Reply reply;
    bool continues = false;  ///< from the station before
  };

  [[nodiscard]] bool isWhole() const { return problem_.variables[variable_].isInteger; }
  [[nodiscard]] WholeValues wholeValues() const { return {range_, coarse_ ? 30.0 : 120.0}; }
  /// Whether it is worth finding out which end of a jump is attained. An integer that becomes
  /// feasible can undo an equilibrium from either side.
  [[nodiscard]] bool decidesEnds() const {
    return !coarse_ && (problem_.severalFollowers.empty() || !hasIntegerFollower(problem_));
  }
  /// A pixel, or far less.
  [[nodiscard]] double shortestStep() const {
    return (decidesEnds() ? 1e-5 : 1e-3) * range_.width();
  }

  /// Ties tend to lie at round numbers. Most sweeps avoid them, but one that seeks ties needs them.
  [[nodiscard]] double placeNear(double x, double reach) const {
    return seeksTies_ ? simplestIn({x - reach, x + reach}) : x;
  }

  [[nodiscard]] std::vector<double> basePlaces() const {
    if (isWhole()) return wholeValues().values;
    std::vector<double> xs = evenPlaces(
        {range_.lower - 0.00371 * range_.width(), range_.upper + 0.00519 * range_.width()},
        coarse_ ? 16 : 48);
    const double half = (xs[1] - xs[0]) / 2;
    for (std::size_t i = 1; i + 1 < xs.size(); ++i) xs[i] = placeNear(xs[i], half);
    xs.erase(std::unique(xs.begin(), xs.end()), xs.end());
    return xs;
  }

  [[nodiscard]] Station stationAt(double x, ReplyEffort effort,
                                  std::initializer_list<const Station*> neighbours) const {
    Point point = held_;
    point[variable_] = x;
    std::vector<Point> hints;
    for (const Station* neighbour : neighbours) {
      if (isFound(neighbour->reply)) hints.push_back(neighbour->reply.point);
    }
    if (seeksTies_) effort = std::max(effort, ReplyEffort::Search);
    return {x, bestReply(problem_, point, effort, std::move(hints), stop_)};
  }

  void improve(Station& station, const Station& neighbour) const {
    if (coarse_ || !problem_.severalFollowers.empty() || !isFound(neighbour.reply) ||
        station.reply.kind == Reply::Kind::Unbounded)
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

  [[nodiscard]] bool haveSameIntegers(const Reply& a, const Reply& b) const {
    return std::ranges::all_of(problem_.follower->variables, [&](int i) {
      return !problem_.variables[i].isInteger || a.point[i] == b.point[i];
    });
  }

  [[nodiscard]] bool areNear(const Reply& a, const Reply& b) const {
    return isFound(a) && isFound(b) && haveSameIntegers(a, b) &&
           largestShare([&](int i) { return a.point[i] - b.point[i]; }) < 0.02;
  }

  /// `middle` lies that share of the way.
  [[nodiscard]] bool isSmooth(const Reply& left, const Reply& middle, const Reply& right,
                              double share) const {
    for (const Reply* end : {&left, &right}) {
      if (isFound(*end) != isFound(middle) || isInduced(*end) != isInduced(middle)) return false;
      if (isFound(middle) && !haveSameIntegers(*end, middle)) return false;
    }
    const auto sag = [&](int i) {
      return middle.point[i] - std::lerp(left.point[i], right.point[i], share);
    };
    const double mostSag = coarse_ ? 5e-3 : 5e-4;  // a few pixels, or a fraction of one
    if (!isFound(middle)) return true;
    // Round places lie unevenly, and leave gaps in which F bends though the reply does not.
    const double bend = middle.leaderValue - std::lerp(left.leaderValue, right.leaderValue, share);
    const double height =
        values_.width() + tolerance::kMostExplained * problem_.leader.magnitude.size;
    return largestShare(sag) < mostSag && !(seeksTies_ && std::abs(bend) > mostSag * height);
  }

  void refine(const Station& left, const Station& right) {
    constexpr double kUnseenStep = 2e-3;  // of the range; nothing between equal ends would show
    const double width = right.x - left.x;
    if (width < kUnseenStep * range_.width() && isSmooth(left.reply, left.reply, right.reply, 1)) {
      stations_.push_back({right.x, right.reply, true});
      return;
    }
    --solvesLeft_;
    const Station middle = stationAt(placeNear(left.x / 2 + right.x / 2, width / 6),
                                     ReplyEffort::Continue, {&left, &right});
    const bool smooth =
        isSmooth(left.reply, middle.reply, right.reply, (middle.x - left.x) / width);
    if (!smooth && solvesLeft_ > 0 && width > shortestStep()) {
      refine(left, middle);
      refine(middle, right);
      return;
    }
    stations_.push_back({middle.x, middle.reply, smooth || areNear(left.reply, middle.reply)});
    stations_.push_back({right.x, right.reply, smooth || areNear(middle.reply, right.reply)});
  }

  /// Closes in on a jump from both sides. A reply that belongs to neither side is the choice at a
  /// tie, and is put between them.
  [[nodiscard]] std::vector<Station> closeIn(Station left, Station right) const {
    constexpr double kWithinTie = 1e-12;  // of the range: so near, the engine finds the tie
    while (right.x - left.x > kWithinTie * range_.width() && !stop_.reached()) {
      const double x = left.x / 2 + right.x / 2;
      if (x <= left.x || x >= right.x) break;
      Station middle = stationAt(x, ReplyEffort::Search, {&left, &right});
      const auto joins = [&](const Station& side) {
        return areNear(side.reply, middle.reply) &&
               isInduced(side.reply) == isInduced(middle.reply);
      };
      if (!joins(left) && !joins(right))
        return {std::move(left), std::move(middle), std::move(right)};
      (joins(left) ? left : right) = std::move(middle);
    }
    return {std::move(left), std::move(right)};
  }

  /// Decides which of the stations around one jump are attained. Returns those to keep.
  std::vector<Station> settle(std::vector<Station> around) {
    const auto hasReply = [](const Station& station) { return isFound(station.reply); };
    // Where the replies cease, the last one is feasible.
    if (!std::ranges::all_of(around, hasReply)) return around;
    if (seeksTies_ && !decidesEnds()) {
      for (const Station& station : around) path_.unsettled.push_back(station.reply.point);
      return around;
    }
    const std::vector<Station> close =
        seeksTies_ && around.size() == 2 ? closeIn(around[0], around[1]) : around;
    if (!std::ranges::all_of(close, hasReply)) return around;
    std::vector<Reply> replies(close.size());
    std::ranges::transform(close, replies.begin(), &Station::reply);
    const std::vector<bool> attained = attainedAtJump(
        problem_, replies, ties_, (close.back().x - close.front().x) / range_.width());
    if (!attained.front()) path_.excluded.push_back(around.front().reply.point);
    if (!attained.back()) path_.excluded.push_back(around.back().reply.point);
    std::vector<Station> kept{around.front()};
    for (std::size_t i = 1; i + 1 < close.size(); ++i) {
      if (attained[i]) kept.push_back({close[i].x, close[i].reply});
    }
    kept.push_back(around.back());
    return kept;
  }

  void settleJumps() {
    constexpr double kStepsOfJump = 3;  // a tie has a break on either side
    std::vector<Station> settled{stations_.front()};
    for (auto first = stations_.begin(); first + 1 != stations_.end();) {
      auto last = first;
      while (last + 1 != stations_.end() && !last[1].continues &&
             last[1].x - first->x <= kStepsOfJump * shortestStep())
        ++last;
      if (last > first) {
        const std::vector<Station> kept = settle({first, last + 1});
        settled.insert(settled.end(), kept.begin() + 1, kept.end());
      } else {
        settled.push_back(*++last);
        // The bisection gave up before it came near this break.
        if (!last->continues)
          path_.unsettled.insert(path_.unsettled.end(), {first->reply.point, last->reply.point});
      }
      first = last;
    }
    stations_ = std::move(settled);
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
  Ties ties_;
  bool seeksTies_;
  bool coarse_;
  const StopCondition& stop_;
  std::vector<Station> base_;
  std::vector<Range> extents_;
  Range values_ = kEmptyRange;  // of F
  std::vector<Station> stations_;
  int solvesLeft_ = 0;
  ReplyPath path_;
};

/// With one variable, the exact tracer also finds ties and isolated points.
std::optional<ReplyPath> pathOfOneVariable(const Problem& problem, int variable, Range range,
                                           const Point& held, bool coarse,
                                           const StopCondition& stop) {
  const Axes axes{variable, problem.follower->variables.front()};
  Range replies = ReplySweep(problem, variable, range, held, Ties::All, true, stop).extent(axes.y);
  include(replies, held[axes.y]);
  if (isEmpty(replies)) return std::nullopt;
  const Variable& reply = problem.variables[axes.y];
  const double margin = reply.isInteger
                            ? 2 + replies.width() / 4
                            : std::max(replies.width(), 0.2 * sizeAt(reply, replies.middle()));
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
  for (const Vertex at : reaction.replies.openEnds) {
    const auto endsHere = [&](const Polyline& piece) {
      return piece.front() == at || piece.back() == at;
    };
    const bool isEnd = std::ranges::any_of(reaction.replies.pieces, endsHere);
    (isEnd ? path.excluded : path.holes).push_back(axes.placed(held, at));
  }
  path.note = reaction.note;
  return path;
}

}  // namespace

bool hasPlainFollower(const Problem& problem) {
  return !showsChoice(problem) && !hasIntegerFollower(problem);
}

bool showsChoice(const Problem& problem) {
  const Kinds kinds = kindsOf(problem);
  return kinds.pessimism || kinds.severalFollowers || kinds.prices;
}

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
  constexpr double kSameDot = 3e-3;  // of the frame
  const auto isAt = [&frame](Vertex at) {
    return
        [at, &frame](Vertex dot) { return lengthOf(inUnits(dot - at, frame.size())) < kSameDot; };
  };
  Polyline limits;
  Polyline attained;
  Polyline unmarked;
  for (const Curve& curve : curves) {
    for (const Point* end : {&curve.front(), &curve.back()}) {
      const Vertex at = projection(*end);
      (std::ranges::count(excluded, *end) > 0 ? limits : attained).push_back(at);
      if (!range.contains((*end)[variable]) || std::ranges::count(unsettled, *end) > 0)
        unmarked.push_back(at);
    }
  }
  // In a plane, a limit may fall on an end that is attained.
  const auto isCovered = [&](Vertex at) { return std::ranges::any_of(attained, isAt(at)); };
  std::erase_if(limits, isCovered);
  findEnds(set, limits, frame);
  for (const Vertex at : unmarked) std::erase_if(set.closedEnds, isAt(at));

  Polyline gaps(holes.size());
  std::ranges::transform(holes, gaps.begin(), projection);
  // Two limits that meet leave a hole in what looks like one curve.
  std::ranges::copy_if(limits, std::back_inserter(gaps),
                       [&](Vertex at) { return std::ranges::count_if(limits, isAt(at)) > 1; });
  for (const Vertex at : gaps) {
    if (distanceTo(set.pieces, at, kSameDot * frame.size()) < 1 && !isCovered(at) &&
        std::ranges::none_of(set.openEnds, isAt(at)))
      set.openEnds.push_back(at);
  }
  return set;
}

ReplyPath traceReplyPath(const Problem& problem, int variable, Range range, const Point& held,
                         bool coarse, const StopCondition& stop) {
  if (showsChoice(problem)) return traceChoice(problem, variable, range, held, coarse, stop);
  if (problem.follower->variables.size() == 1) {
    if (auto path = pathOfOneVariable(problem, variable, range, held, coarse, stop)) return *path;
  }
  return ReplySweep(problem, variable, range, held, Ties::All, coarse, stop).trace();
}

ReplyPath traceChoice(const Problem& problem, int variable, Range range, const Point& held,
                      bool coarse, const StopCondition& stop) {
  return ReplySweep(problem, variable, range, held, Ties::Chosen, coarse, stop).trace();
}

}  // namespace bilevel

#include <algorithm>
#include <array>
#include <utility>

#include "core/check/check.h"
#include "core/expression/tape.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"
#include "core/parallel.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// The follower's replies over the leader's plane. Global searches on a sparse grid seed the
/// descents at all other points.
class ReplySurface {
 public:
  explicit ReplySurface(const PanelTask& task)
      : task_(task), seedGrid_(Grid::over(task.view, 44 + 2 * followerSize())) {
    const std::vector<Vertex> nodes = seedGrid_.nodes();
    seeds_.resize(nodes.size());
    parallelFor(static_cast<int>(nodes.size()), [&](int i) {
      const bool prove = !task.view.coarse && i % 11 == 5;
      seeds_[i] = replyAt(nodes[i], prove ? ReplyEffort::Prove : ReplyEffort::Search, {});
    });
    if (!task.view.coarse) spreadBetterReplies(nodes);
    extents_.assign(task.held.size(), kEmptyRange);
    for (const Reply& seed : seeds_) {
      if (seed.kind != Reply::Kind::Found) continue;
      for (const int i : task.problem.follower->variables) include(extents_[i], seed.point[i]);
    }
  }

  [[nodiscard]] int followerSize() const {
    return static_cast<int>(task_.problem.follower->variables.size());
  }
  [[nodiscard]] const Grid& seedGrid() const { return seedGrid_; }
  [[nodiscard]] const std::vector<Reply>& seeds() const { return seeds_; }

  [[nodiscard]] std::vector<Reply> at(std::span<const Vertex> points) const {
    std::vector<Reply> replies(points.size());
    parallelFor(static_cast<int>(points.size()), [&](int i) {
      replies[i] = replyAt(points[i], ReplyEffort::Continue, hintsAt(points[i]));
    });
    return replies;
  }

 private:
  [[nodiscard]] Reply replyAt(Vertex at, ReplyEffort effort, std::vector<Point> hints) const {
    return bestReply(task_.problem, task_.plan.axes.placed(task_.held, at), effort,
                     std::move(hints), task_.view.stop);
  }

  /// Carries a well that one search found to the neighbouring seeds, forward and then back.
  void spreadBetterReplies(const std::vector<Vertex>& nodes) {
    const int count = static_cast<int>(nodes.size());
    for (int visit = 0; visit < 2 * count; ++visit) {
      const int node = visit < count ? visit : 2 * count - 1 - visit;
      std::vector<Point> hints;
      for (const int step : {1, seedGrid_.columns()}) {
        const int other = visit < count ? node - step : node + step;
        if (other >= 0 && other < count && seeds_[other].kind == Reply::Kind::Found) {
          hints.push_back(seeds_[other].point);
        }
      }
      Reply& seed = seeds_[node];
      if (hints.empty() || seed.kind == Reply::Kind::Unbounded) continue;
      Reply reply = replyAt(nodes[node], ReplyEffort::Continue, std::move(hints));
      if (reply.kind == Reply::Kind::Found &&
          (seed.kind != Reply::Kind::Found || isBetterReply(task_.problem, reply, seed.point))) {
        seed = std::move(reply);
      }
    }
  }

  /// The replies at the corners of the seed cell. If they lie on one smooth sheet, their blend.
  [[nodiscard]] std::vector<Point> hintsAt(Vertex at) const {
    const auto locate = [](const std::vector<double>& lines, double value) {
      const double place = (value - lines[0]) / (lines[1] - lines[0]);
      const int cell =
          static_cast<int>(std::clamp(place, 0.0, static_cast<double>(lines.size() - 2)));
      return std::pair(cell, place - cell);
    };
    const auto [column, right] = locate(seedGrid_.xs, at.x);
    const auto [row, up] = locate(seedGrid_.ys, at.y);
    const int first = row * seedGrid_.columns() + column;
    std::vector<Point> hints;
    for (const int corner :
         {first, first + 1, first + seedGrid_.columns(), first + seedGrid_.columns() + 1}) {
      if (seeds_[corner].kind == Reply::Kind::Found) hints.push_back(seeds_[corner].point);
    }
    if (hints.size() < 4) return hints;
    Point blend = hints[0];
    for (const int i : task_.problem.follower->variables) {
      const auto [low, high] = std::minmax({hints[0][i], hints[1][i], hints[2][i], hints[3][i]});
      if (high - low > 0.25 * (extents_[i].width() + 1e-9)) return hints;
      blend[i] = std::lerp(std::lerp(hints[0][i], hints[1][i], right),
                           std::lerp(hints[2][i], hints[3][i], right), up);
    }
    return {blend};
  }

  const PanelTask& task_;
  Grid seedGrid_;
  std::vector<Reply> seeds_;
  std::vector<Range> extents_;
};

/// Continues the values a few nodes into the NaN, so that bands reach the edge of the blank area.
void extrapolate(std::vector<double>& values, int columns) {
  const int count = static_cast<int>(values.size());
  for (int pass = 0; pass < 3; ++pass) {
    const std::vector<double> known = values;
    const auto at = [&](int node) { return node >= 0 && node < count ? known[node] : kNaN; };
    for (int node = 0; node < count; ++node) {
      if (!std::isnan(known[node])) continue;
      double sum = 0;
      int terms = 0;
      for (const int step : {1, -1, columns, -columns}) {
        const int column = node % columns + (std::abs(step) == 1 ? 2 * step : 0);
        if (std::isnan(at(node + step)) || column < 0 || column >= columns) continue;
        const double linear = 2 * at(node + step) - at(node + 2 * step);
        sum += std::isnan(linear) ? at(node + step) : linear;
        ++terms;
      }
      if (terms > 0) values[node] = sum / terms;
    }
  }
}

Limit insideOf(const Polylines& area) {
  return {[&area](std::span<const Vertex> points) {
    std::vector<double> sides;
    sides.reserve(points.size());
    for (const Vertex at : points) sides.push_back(encloses(area, at) ? -1 : 1);
    return sides;
  }};
}

class LeaderPlane {
 public:
  explicit LeaderPlane(const PanelTask& task)
      : task_(task), problem_(task.problem), surface_(task) {
    grid_ =
        task.view.coarse ? surface_.seedGrid() : Grid::over(task.view, 9 + surface_.followerSize());
    replies_ = task.view.coarse ? surface_.seeds() : surface_.at(grid_.nodes());
    for (const int index : problem_.leader.constraints) {
      const std::vector<int> used =
          problem_.graph.variablesOf(problem_.constraints[index].function);
      const bool onReply = !used.empty() && used.back() >= std::ssize(problem_.leader.variables);
      (onReply ? coupled_ : own_).push_back(index);
    }
  }

  Sketch sketch() {
    const std::vector<Limit> ownLimits = limitsInPlane(task_, own_, sketch_);
    std::vector<Limit> inequalities = ownLimits;
    std::erase_if(inequalities,
                  [](const Limit& limit) { return limit.relation == Relation::Equal; });
    const Polylines answered = simplified(levelSet(sampled(admissibility()), 0).area, tolerance());
    const Polylines allowed =
        simplified(regionOf(inequalities, task_.view).area, 0.1 * task_.view.pixel());
    visible_ = {insideOf(answered), insideOf(allowed)};
    addBands();
    for (Polylines area : {answered, allowed}) {
      area.push_back(outlineOf(padded(task_.view.frame, 1)));
      sketch_.add({Layer::Objective, Form::Blank, std::move(area)});
    }
    addBorders();
    addLeaderConstraints(task_, ownLimits, sketch_);
    for (const int index : coupled_) addCoupled(index);
    return std::move(sketch_);
  }

 private:
  using Measure = std::function<double(const Reply&)>;

  [[nodiscard]] Vertex tolerance() const {
    return (task_.view.coarse ? 2 : 0.6) * task_.view.pixel();
  }

  /// A function of the reply, which is NaN where there is none.
  [[nodiscard]] SampledField sampled(const Measure& measure) const {
    const auto measureAll = [measure](const std::vector<Reply>& replies) {
      std::vector<double> values;
      values.reserve(replies.size());
      for (const Reply& reply : replies)
        values.push_back(reply.kind == Reply::Kind::Found ? measure(reply) : kNaN);
      return values;
    };
    SampledField field(
        [this, measureAll](std::span<const Vertex> points) {
          return measureAll(surface_.at(points));
        },
        grid_, measureAll(replies_), task_.view);
    field.bisections = task_.view.coarse ? 3 : 4;
    field.sharpenings = task_.view.coarse ? 0 : 2;
    field.acceptsJumps = true;
    return field;
  }

  [[nodiscard]] Measure valueOf(int constraint) const {
    return [tape = Tape(problem_.graph, std::array{problem_.constraints[constraint].function})](
               const Reply& reply) { return tape.value(reply.point); };
  }

  [[nodiscard]] Measure admissibility() const {
    std::vector<Measure> excesses;
    for (const int index : coupled_) {
      if (problem_.constraints[index].relation != Relation::Equal)
        excesses.push_back(valueOf(index));
    }
    return [excesses](const Reply& reply) {
      double worst = excesses.empty() ? -1 : -kInfinity;
      for (const Measure& excess : excesses)
        worst = worse(worst, excess(reply) - 10 * kFeasibilityTolerance);
      return std::isfinite(reply.leaderValue) ? worst : kNaN;
    };
  }

  [[nodiscard]] Polylines visiblePart(const Polylines& curves) const {
    return cut(subdivided(curves, 4 * task_.view.pixel()), visible_);
  }

  void addBands() {
    SampledField lowered = sampled(
        [this](const Reply& reply) { return -problem_.leader.inUserSense(reply.leaderValue); });
    lowered.field = {};
    const std::vector<double> hidden = violationField(visible_).on(grid_);
    std::vector<double> shown;
    Range range = kEmptyRange;
    for (int node = 0; node < std::ssize(hidden); ++node) {
      if (hidden[node] > 0 || !task_.view.frame.contains(grid_.node(node))) continue;
      shown.push_back(-lowered.values[node]);
      include(range, shown.back());
    }
    if (isEmpty(range))
      sketch_.notes.emplace_back("No area in view has a reply that the leader accepts.");
    extrapolate(lowered.values, grid_.columns());
    const std::vector<double> levels = contourLevels(shown, 12);
    sketch_.add({.layer = Layer::Objective,
                 .form = Form::Area,
                 .pieces = {outlineOf(padded(task_.view.frame, 0.1))},
                 .legend = "F at the reply, low to high",
                 .shade = levels.empty() ? 0.5 : 0});
    for (std::size_t i = 0; i < levels.size(); ++i) {
      LevelSet above = levelSet(lowered, -levels[i]);
      sketch_.add({.layer = Layer::Objective,
                   .form = Form::Area,
                   .pieces = std::move(above.area),
                   .label = formatNumber(levels[i]),
                   .shade = static_cast<double>(i + 1) / static_cast<double>(levels.size())});
      sketch_.add({Layer::Contours, Form::Line, visiblePart(above.curves), "contours of F",
                   formatNumber(levels[i])});
    }
  }

  void addBorders() {
    constexpr int kMostBorders = 24;
    int borders = 0;
    for (const int index : problem_.follower->constraints) {
      if (problem_.constraints[index].relation == Relation::Equal || borders == kMostBorders)
        continue;
      const SampledField side = sampled([value = valueOf(index)](const Reply& reply) {
        return value(reply) < -100 * kFeasibilityTolerance ? 1.0 : -1.0;
      });
      if (std::ranges::count(side.values, 1.0) == 0 || std::ranges::count(side.values, -1.0) == 0)
        continue;
      ++borders;
      sketch_.add({Layer::Border, Form::Edge,
                   visiblePart(simplified(levelSet(side, 0).curves, tolerance())),
                   "follower's active set changes", shortLabel(problem_, index), index});
    }
  }

  void addCoupled(int index) {
    const Constraint& constraint = problem_.constraints[index];
    const bool isEquality = constraint.relation == Relation::Equal;
    const SampledField excess = sampled([value = valueOf(index)](const Reply& reply) {
      return value(reply) - 10 * kFeasibilityTolerance;
    });
    sketch_.add({Layer::LeaderConstraints, isEquality ? Form::Edge : Form::Locus,
                 simplified(levelSet(excess, 0).curves, tolerance()), "leader's constraints",
                 shortLabel(problem_, index), index});
  }

  const PanelTask& task_;
  const Problem& problem_;
  ReplySurface surface_;
  Grid grid_;
  std::vector<Reply> replies_;
  std::vector<int> own_;      // the leader's constraints on its own variables
  std::vector<int> coupled_;  // those that involve the reply
  std::vector<Limit> visible_;
  Sketch sketch_;
};

}  // namespace

Sketch sketchLeaderPlane(const PanelTask& task) { return LeaderPlane(task).sketch(); }

}  // namespace bilevel

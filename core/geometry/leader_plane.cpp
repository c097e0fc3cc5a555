#include <algorithm>
#include <array>
#include <utility>

#include "core/expression/tape.h"
#include "core/geometry/jumps.h"
#include "core/geometry/lattice.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_surface.h"
#include "core/number_labels.h"

namespace bilevel {
namespace {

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
      : task_(task),
        problem_(task.problem),
        surface_(task.problem, task.plan.axes, task.held, task.view),
        grid_(surface_.grid()),
        own_(constraintsOnLeaderAlone(task.problem)) {
    std::ranges::set_difference(problem_.leader.constraints, own_, std::back_inserter(coupled_));
  }

  Sketch sketch() {
    const std::vector<Limit> ownLimits = limitsInPlane(task_, own_, sketch_);
    std::vector<Limit> inequalities = ownLimits;
    std::erase_if(inequalities,
                  [](const Limit& limit) { return limit.relation == Relation::Equal; });
    const SampledField excess = sampled(admissibility());
    const Polylines answered = simplified(zeroLevel(excess).area, precision());
    const Polylines allowed =
        simplified(regionOf(inequalities, task_.view).area, 0.1 * task_.view.pixel());
    visible_ = {insideOf(answered), insideOf(allowed)};
    addBands(excess.field);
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

  [[nodiscard]] Vertex precision() const {
    return (task_.view.coarse ? 2 : 0.6) * task_.view.pixel();
  }

  /// A function of the reply, which is NaN where there is none.
  [[nodiscard]] SampledField sampled(const Measure& measure) {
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
        grid_, measureAll(surface_.nodeReplies()), task_.view);
    field.bisections = task_.view.coarse ? 3 : 5;
    field.sharpenings = task_.view.coarse ? 0 : 2;
    field.acceptsJumps = true;
    return field;
  }

  [[nodiscard]] LevelSet zeroLevel(const SampledField& field) const {
    return levelSet(task_.view.coarse ? field : refinedNearZero(field), 0);
  }

  /// A constraint's value at the reply, counted in its slack: it holds up to 1.
  [[nodiscard]] Measure valueOf(int index) const {
    const Constraint& constraint = problem_.constraints[index];
    return [tape = Tape(problem_.graph, std::array{constraint.function}),
            slack = slackOf(constraint)](const Reply& reply) {
      return tape.value(reply.point) / slack;
    };
  }

  [[nodiscard]] Measure admissibility() const {
    std::vector<Measure> excesses;
    for (const int index : coupled_) {
      if (problem_.constraints[index].relation != Relation::Equal)
        excesses.push_back(valueOf(index));
    }
    return [excesses](const Reply& reply) {
      double worst = excesses.empty() ? -1 : -kInfinity;
      for (const Measure& excess : excesses) worst = worse(worst, excess(reply) - 1);
      return std::isfinite(reply.leaderValue) ? worst : kNaN;
    };
  }

  [[nodiscard]] Polylines visiblePart(const Polylines& curves) const {
    return cut(subdivided(curves, 4 * task_.view.pixel()), visible_);
  }

  /// The values at the nodes that the picture shows.
  [[nodiscard]] std::vector<double> shownValues(const SampledField& field) const {
    const std::vector<double> hidden = violationField(visible_).on(grid_);
    std::vector<double> shown;
    for (int node = 0; node < std::ssize(hidden); ++node) {
      const bool isShown = hidden[node] <= 0 && task_.view.frame.contains(grid_.node(node));
      if (isShown && std::isfinite(field.values[node])) shown.push_back(field.values[node]);
    }
    return shown;
  }

  /// `excess` is at most 0 where the leader accepts the reply.
  void addBands(const Field& excess) {
    constexpr double kLeastJump = 0.01;  // of the span of the levels, so about a tenth of a band
    // A level set lies below its level, and each band is painted over the lower ones.
    SampledField lowered = sampled(
        [this](const Reply& reply) { return -problem_.leader.inUserSense(reply.leaderValue); });
    std::vector<double> shown = shownValues(lowered);
    for (double& value : shown) value = -value;
    if (shown.empty())
      sketch_.notes.emplace_back("No area in view has a reply that the leader accepts.");
    Range range = kEmptyRange;
    for (const double value : shown) include(range, value);
    const std::vector<double> levels = bandLevels(problem_, shown);
    sketch_.add({.layer = Layer::Objective,
                 .form = Form::Area,
                 .pieces = {outlineOf(padded(task_.view.frame, 0.1))},
                 .legend = "F at the reply, low to high",
                 .shade = levels.empty() ? 0.5 : 0});
    if (levels.empty()) return;

    const Jumps jumps(
        lowered, kLeastJump * (levels.size() > 1 ? levels.back() - levels.front() : range.width()));
    extrapolate(lowered.values, grid_.columns());
    // A jump cuts bands down to slivers, which only a finer grid finds.
    SampledField bands(jumps.standIn(lowered.values),
                       Grid::over(task_.view, task_.view.coarse ? 16 : 4), task_.view);
    bands.bisections = 3;
    bands.sharpenings = task_.view.coarse ? 0 : 1;
    const std::vector<std::string> labels = distinctLabels(levels);
    for (std::size_t i = 0; i < levels.size(); ++i) {
      LevelSet above = levelSet(bands, -levels[i]);
      sketch_.add({.layer = Layer::Objective,
                   .form = Form::Area,
                   .pieces = std::move(above.area),
                   .label = labels[i],
                   .shade = static_cast<double>(i + 1) / static_cast<double>(levels.size())});
      sketch_.add({Layer::Contours, Form::Line,
                   visiblePart(simplified(above.curves, 0.1 * task_.view.pixel())), "contours of F",
                   labels[i]});
    }
    const Polylines edges = simplified(jumps.curves(excess), precision());
    sketch_.add({Layer::Jumps, Form::Edge,
                 cut(subdivided(edges, 4 * task_.view.pixel()), visible_.back()), "F jumps"});
  }

  void addBorders() {
    constexpr int kMostBorders = 24;
    int borders = 0;
    for (const int index : problem_.follower->constraints) {
      if (problem_.constraints[index].relation == Relation::Equal || borders == kMostBorders)
        continue;
      const SampledField side = sampled(
          [value = valueOf(index)](const Reply& reply) { return value(reply) < -1 ? 1.0 : -1.0; });
      if (std::ranges::count(side.values, 1.0) == 0 || std::ranges::count(side.values, -1.0) == 0)
        continue;
      ++borders;
      sketch_.add({Layer::Border, Form::Edge,
                   visiblePart(simplified(levelSet(side, 0).curves, precision())),
                   "follower's active set changes", shortLabel(problem_, index), index});
    }
  }

  void addCoupled(int index) {
    const Constraint& constraint = problem_.constraints[index];
    const bool isEquality = constraint.relation == Relation::Equal;
    const SampledField excess =
        sampled([value = valueOf(index)](const Reply& reply) { return value(reply) - 1; });
    sketch_.add({Layer::LeaderConstraints, isEquality ? Form::Edge : Form::Locus,
                 simplified(zeroLevel(excess).curves, precision()), "leader's constraints",
                 shortLabel(problem_, index), index});
  }

  const PanelTask& task_;
  const Problem& problem_;
  ReplySurface surface_;
  const Grid& grid_;
  std::vector<int> own_;      // the leader's constraints on its own variables
  std::vector<int> coupled_;  // those that involve the reply
  std::vector<Limit> visible_;
  Sketch sketch_;
};

}  // namespace

Sketch sketchLeaderPlane(const PanelTask& task) {
  Sketch sketch = hasIntegerAxis(task.problem, task.plan.axes) ? sketchLeaderTiles(task)
                                                               : LeaderPlane(task).sketch();
  addPolygons(task.problem, -1, PolygonRole::Container, task.plan.axes, task.held, sketch);
  addCompanionSolutions(task, sketch);
  return sketch;
}

}  // namespace bilevel

#include "core/geometry/overlay.h"

#include <algorithm>
#include <iterator>
#include <numbers>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/hidden.h"
#include "core/geometry/panels.h"
#include "core/geometry/search_marks.h"
#include "core/number_labels.h"
#include "core/trace/search_tally.h"

namespace bilevel {
namespace {

/// How far a ball reaches along one variable.
double reachOf(const Ball& ball, int variable) {
  constexpr double kFarthest = 1e100;  // an infinite outline could not be clipped
  return std::min(ball.radius * (ball.stretch.empty() ? 1 : ball.stretch[variable]), kFarthest);
}

Polyline outlineOfBall(const Ball& ball, Axes axes) {
  constexpr int kSides = 96;
  const Vertex centre = axes.of(ball.centre);
  const Vertex reach{reachOf(ball, axes.x), reachOf(ball, axes.y)};
  if (ball.norm == Norm::Maximum) {
    return outlineOf(
        {{centre.x - reach.x, centre.x + reach.x}, {centre.y - reach.y, centre.y + reach.y}});
  }
  Polyline outline;
  for (int i = 0; i <= kSides; ++i) {
    const double angle = 2 * std::numbers::pi * (i % kSides) / kSides;
    outline.push_back(centre + Vertex{reach.x * std::cos(angle), reach.y * std::sin(angle)});
  }
  return outline;
}

/// A design speaks for itself, unless there are others to choose from.
bool showsFindings(const PanelPlan& panel, const RunView& run) {
  if (run.result == nullptr || !panel.pathAxes) return false;
  return panel.kind != PanelKind::Design ||
         (panel.depth < 0 && (run.result->findings.size() > 1 || run.result->standing.better));
}

/// The better point that a run, or one of those compared, falls short of.
const Point* betterPoint(const RunView& run, std::span<const NamedSteps> compared) {
  if (run.result->standing.better) return &*run.result->standing.better;
  for (const NamedSteps& other : compared) {
    if (other.result != nullptr && other.result->standing.better && run.result->findings.empty() &&
        run.result->standing.optimality != Optimality::Global)
      return &*other.result->standing.better;
  }
  return nullptr;
}

Mark markOfBetterPoint() {
  return {Layer::Findings,   Form::Dots, {},
          "better solution", {},         static_cast<int>(Finding::Kind::Best)};
}

/// What the end of a run with no findings counts as, if it is a solution.
std::optional<Finding::Kind> kindOfOwnEnd(const Result& result) {
  if (!result.findings.empty() || result.status != Status::Solved) return std::nullopt;
  return result.standing.better ? Finding::Kind::Local : Finding::Kind::Best;
}

bool isRejected(const Step& step) { return !step.accepted && step.trial; }

/// The mark of a finding. Only the best point of a solved run looks like a solution.
Mark markOfFinding(Finding::Kind kind, const Result& result) {
  if (kind == Finding::Kind::Best && result.status != Status::Solved)
    return {Layer::Findings, Form::Rings, {}, "best point found", {}, kUnsolvedFinding};
  const char* legend = kind == Finding::Kind::Local      ? "local solution"
                       : kind == Finding::Kind::Rejected ? "fails the check"
                       : result.findings.empty()         ? "solution"
                                                         : "best solution";
  return {Layer::Findings, Form::Dots, {}, legend, {}, static_cast<int>(kind)};
}

class Overlay {
 public:
  Overlay(const Figure& figure, int panel, const RunView& run)
      : problem_(*run.problem),
        plan_(figure.plan.panels[panel]),
        panel_(figure.panels[panel]),
        run_(run),
        isSearch_(isSearch(run.steps)) {}

  std::vector<Mark> build(std::span<const NamedSteps> compared) {
    if (compared.empty() && run_.step() != nullptr) addActivities(*run_.step());
    if (!plan_.pathAxes) {
      addSelectedPoint();
      return std::move(sketch_.marks);
    }
    addFindings(compared);
    if (compared.empty()) {
      isSearch_ ? addIncumbents() : addPath();
      if (run_.step() != nullptr) addStep(*run_.step());
      addCounterexample();
    }
    for (int i = 0; i < std::ssize(compared); ++i) addComparedPath(compared[i].steps, i);
    const char* label = compared.empty() && beganElsewhere() ? "problem's start" : "start";
    sketch_.add(
        {Layer::Iterates, Form::Start, {{place(*run_.start)}}, {}, plan_.depth < 0 ? label : ""});
    if (compared.empty() && run_.step() != nullptr && hasIterate(*run_.step(), isSearch_)) {
      sketch_.add(
          {Layer::Iterates, Form::Current, {{place(run_.point())}}, {}, {}, phaseOf(*run_.step())});
    }
    return std::move(sketch_.marks);
  }

 private:
  [[nodiscard]] Vertex place(const Point& point) const { return placeIn(problem_, plan_, point); }
  [[nodiscard]] Vertex place(const Step& step) const {
    return plan_.isPlane() ? place(step.point) : Vertex{step.point[plan_.axes.x], step.objective};
  }
  static int phaseOf(const Step& step) { return step.restoring ? kRestoringPhase : -1; }

  [[nodiscard]] bool beganElsewhere() const {
    constexpr double kWithinRing = 0.01;  // of the frame: about the radius of the start's ring
    if (run_.step() == nullptr || isSearch_) return false;
    const Vertex apart = place(run_.steps[0].point) - place(*run_.start);
    return lengthOf(inUnits(apart, panel_.frame.size())) > kWithinRing;
  }

  void addPath() {
    Polyline trials;
    Polyline degenerate;
    std::vector<Mark> phases;  // each with one piece for every stretch of the run that it has
    Polyline* leg = nullptr;
    int phase = 0;
    for (int i = 0; i <= run_.selected; ++i) {
      const Step& step = run_.steps[i];
      const Vertex at = place(step);
      if (isRejected(step)) trials.push_back(place(*step.trial));
      if (step.degenerate && (degenerate.empty() || degenerate.back() != at))
        degenerate.push_back(at);
      const Vertex last = leg != nullptr ? leg->back() : at;
      if (leg != nullptr && at == last) continue;
      if (leg == nullptr || phase != phaseOf(step)) {
        if (leg != nullptr && leg->size() == 1) phases.clear();
        phase = phaseOf(step);
        auto own = std::ranges::find(phases, phase, &Mark::index);
        if (own == phases.end())
          own = phases.insert(own, {Layer::Iterates, Form::Line, {}, {}, {}, phase});
        leg = &own->pieces.emplace_back(Polyline{last});
      }
      if (at != last) leg->push_back(at);
    }
    for (const Mark& path : phases) {
      sketch_.add(path);
      sketch_.add({Layer::Iterates, Form::Dots, path.pieces, {}, {}, path.index});
    }
    if (beganElsewhere()) {
      sketch_.add({Layer::Iterates,
                   Form::Dots,
                   {{place(run_.steps[0])}},
                   {},
                   "run's start",
                   phases.front().index});
    }
    if (run_.step() != nullptr && isRejected(*run_.step()))
      sketch_.add({Layer::Rejected, Form::Line, {{place(*run_.step()), trials.back()}}});
    if (!trials.empty()) sketch_.add({Layer::Rejected, Form::Rings, {std::move(trials)}});
    if (run_.step() != nullptr && run_.step()->degenerate) {
      sketch_.add({Layer::Degenerate, Form::Rings, {{degenerate.back()}}});
      degenerate.pop_back();
    }
    if (!degenerate.empty() && plan_.depth < 0)
      sketch_.add({Layer::Degenerate, Form::Rings, {std::move(degenerate)}, {}, {}, -1, 0.55});
  }

  /// A search jumps from one incumbent to the next, so no line joins them.
  void addIncumbents() {
    Polyline earlier;
    for (const Step& step : run_.steps.first(run_.selected + 1)) {
      if (hasIterate(step, true) && (earlier.empty() || earlier.back() != place(step)))
        earlier.push_back(place(step));
    }
    if (!earlier.empty()) sketch_.add({Layer::Iterates, Form::Dots, {std::move(earlier)}});
  }

  void addComparedPath(std::span<const Step> steps, int series) {
    if (steps.empty()) return;
    const std::size_t count =
        run_.isAtEnd() ? steps.size() : std::min<std::size_t>(steps.size(), run_.selected + 1);
    const bool inSearch = isSearch(steps);
    Polyline path;
    for (const Step& step : steps.first(count)) {
      if (step.point.size() == run_.start->size() && hasIterate(step, inSearch))
        path.push_back(place(step));
    }
    if (path.empty()) return;
    if (!inSearch) sketch_.add({Layer::Iterates, Form::Line, {path}, {}, {}, series});
    sketch_.add({Layer::Iterates, Form::Dots, {path}, {}, {}, series});
    sketch_.add({Layer::Iterates, Form::Current, {{path.back()}}, {}, {}, series});
  }

  void addBall(Layer layer, const Ball& ball) {
    if (!(ball.radius > 0)) return;
    Polyline outline;
    if (plan_.isPlane()) {
      outline = outlineOfBall(ball, *plan_.pathAxes);
    } else {
      const double centre = ball.centre[plan_.axes.x];
      const double reach = reachOf(ball, plan_.axes.x);
      outline = outlineOf({{centre - reach, centre + reach}, padded(panel_.frame.y, 1)});
    }
    // The wash of a large ball would only discolour the regions under it.
    const Vertex share =
        inUnits(extentOf(clippedArea({outline}, panel_.frame)).size(), panel_.frame.size());
    if (share.x * share.y < 0.3) sketch_.add({layer, Form::Area, {outline}});
    sketch_.add({layer, Form::Line, {std::move(outline)}});
  }

  void addStep(const Step& step) {
    for (const NamedBall& model : step.models) addBall(Layer::Models, model.ball);
    if (step.trustRegion) addBall(Layer::TrustRegion, *step.trustRegion);
    int index = 0;
    for (const Arrow& arrow : step.arrows) {
      sketch_.add({Layer::Arrows,
                   Form::Arrow,
                   {{place(arrow.from), place(arrow.to)}},
                   {},
                   arrow.name,
                   index++});
    }
  }

  /// Lights the curves of one constraint or term: its edge if it has one, and else its locus.
  void light(int index, bool isTerm, ActivityState state) {
    Polylines edge;
    Polylines locus;
    bool isDrawn = false;
    for (const auto& sketch : panel_.sketches) {
      for (const Mark& mark : sketch->marks) {
        if (mark.index != index || (mark.layer == Layer::Kinks) != isTerm ||
            mark.layer == Layer::Border)
          continue;
        if (mark.form == Form::Edge) append(edge, mark.pieces);
        if (mark.form == Form::Locus) append(locus, mark.pieces);
        isDrawn = isDrawn || (mark.form == Form::Locus && mark.shade > 0);
      }
    }
    if (edge.empty() && plan_.kind != PanelKind::Design) edge = locus;
    if (isDrawn) locus.clear();
    const bool dropped = state == ActivityState::Dropped;
    sketch_.add({Layer::Active,
                 dropped ? Form::Line : Form::Edge,
                 std::move(edge),
                 {},
                 dropped ? "dropped" : "",
                 index});
    if (!dropped && plan_.kind != PanelKind::Design) {
      sketch_.add({Layer::Active, Form::Locus, std::move(locus), {}, {}, index});
    }
  }

  void addActivities(const Step& step) {
    constexpr std::size_t kMostLit = 64;
    for (const Activity& activity :
         std::span(step.activities).first(std::min(step.activities.size(), kMostLit))) {
      if (activity.kind == Activity::Kind::Internal) continue;
      const bool isTerm = activity.kind == Activity::Kind::Term;
      light(activity.index, isTerm, activity.state);
      if (isTerm && activity.state != ActivityState::Dropped) ringTerm(activity.index);
    }
    std::vector<int> lit;
    for (const TrackedIndex& tracked : step.indices) {
      const auto isSame = [&](const Activity& activity) {
        return activity.kind == Activity::Kind::Constraint && activity.index == tracked.requirement;
      };
      if (!isBinding(problem_, tracked) || std::ranges::any_of(step.activities, isSame) ||
          std::ranges::count(lit, tracked.requirement) > 0) {
        continue;
      }
      lit.push_back(tracked.requirement);
      light(tracked.requirement, false, tracked.state);
    }
  }

  void ringTerm(int term) {
    const Polylines points =
        panel_.pieces(plan_.kind == PanelKind::Fit ? Layer::Data : Layer::Residuals, Form::Dots);
    if (term < std::ssize(points))
      sketch_.add({Layer::Active, Form::Rings, {points[term]}, {}, {}, term});
  }

  /// In a panel with no path: where the selected point lies.
  void addSelectedPoint() {
    const Point& point = run_.point();
    const Frame& frame = panel_.frame;
    if (plan_.kind == PanelKind::InducedGraph) {
      const double x = point[plan_.axes.x];
      sketch_.add({Layer::Iterates, Form::Edge, {{{x, frame.y.lower}, {x, frame.y.upper}}}});
    }
    if (run_.step() == nullptr || !hasIterate(*run_.step(), isSearch_)) return;
    std::optional<Vertex> at;
    if (plan_.kind == PanelKind::InducedGraph) at = {point[plan_.axes.x], run_.step()->objective};
    if (plan_.kind == PanelKind::FollowerPlane) at = plan_.axes.of(point);
    if (plan_.kind == PanelKind::FollowerGraph) {
      const Level& follower = problem_.followers()[followerChoosing(problem_, plan_.axes.x)];
      at = {point[plan_.axes.x],
            follower.inUserSense(problem_.graph.evaluate(follower.objective, point))};
    }
    if (at) sketch_.add({Layer::Iterates, Form::Current, {{*at}}});
  }

  void addFindings(std::span<const NamedSteps> compared) {
    if (!showsFindings(plan_, run_)) return;
    const Result& result = *run_.result;
    const auto add = [&](Finding::Kind kind, const Point& point) {
      const Mark look = markOfFinding(kind, result);
      sketch_.add({look.layer, look.form, {{place(point)}}, {}, {}, look.index});
    };
    if (const auto kind = kindOfOwnEnd(result); kind && run_.isAtEnd()) add(*kind, result.point);
    if (const Point* better = betterPoint(run_, compared); better != nullptr && run_.isAtEnd()) {
      Mark star = markOfBetterPoint();
      star.pieces = {{place(*better)}};
      star.legend.clear();
      star.label = fmt::format("better: {} = {}", problem_.follower ? "F" : "objective",
                               problem_.describeObjective(problem_.objectiveAt(*better)));
      sketch_.add(std::move(star));
    }
    for (auto finding = result.findings.rbegin(); finding != result.findings.rend(); ++finding)
      add(finding->kind, finding->point);
  }

  void addCounterexample() {
    const Counterexample* found = run_.counterexample();
    if (found == nullptr || (found->requirement && plan_.kind == PanelKind::Design)) return;
    const Vertex end = place(run_.point());
    const Vertex better = plan_.isPlane() ? place(found->point) : end;
    constexpr double kNoDirection = 1e-9;  // of the frame: so short an arrow points anywhere
    if (lengthOf(inUnits(better - end, panel_.frame.size())) < kNoDirection) {
      sketch_.add({Layer::Counterexample,
                   Form::Dots,
                   {{end}},
                   {},
                   found->requirement ? "a requirement fails" : "no best reply"});
      return;
    }
    sketch_.add({Layer::Counterexample, Form::Arrow, {{end, better}}});
    sketch_.add({Layer::Counterexample, Form::Rings, {{better}}, {}, "better reply"});
  }

  const Problem& problem_;
  const PanelPlan& plan_;
  const Figure::Panel& panel_;
  const RunView& run_;
  bool isSearch_;
  Sketch sketch_;
};

/// F at the reply, as far as the bands of colour tell it without solving anything.
std::string describeBand(const Sketch& sketch, Vertex at) {
  std::string above;
  std::string below;
  for (const Mark& mark : sketch.marks) {
    if (mark.layer != Layer::Objective) continue;
    const bool inside = encloses(mark.pieces, at);
    if (mark.form == Form::Blank && inside) return "\nno reply that the leader accepts";
    if (inside && !mark.label.empty()) above = mark.label + " ≤ ";
    if (!inside && !mark.label.empty() && below.empty()) below = " < " + mark.label;
  }
  return above.empty() && below.empty() ? "" : "\n" + above + "F" + below;
}

void addStepEntries(const FigurePlan& plan, std::span<const Step> steps,
                    std::vector<Mark>& entries) {
  const auto any = [steps](auto has) { return std::ranges::any_of(steps, has); };
  const auto add = [&entries](bool needed, Layer layer, Form form, std::string text,
                              int index = -1) {
    if (needed) entries.push_back({layer, form, {}, std::move(text), {}, index});
  };
  const bool isDesign = plan.panels.front().kind == PanelKind::Design;
  add(any([](const Step& step) { return !step.indices.empty(); }), Layer::Indices, Form::Dots,
      "the method's indices");
  add(plan.panels.front().kind != PanelKind::LeaderPlane &&
          any([](const Step& step) { return !step.activities.empty() || !step.indices.empty(); }),
      Layer::Active, Form::Edge, "active");
  if (!plan.panels.front().pathAxes) return;
  if (isSearch(steps)) return add(true, Layer::Iterates, Form::Current, "incumbent");
  const auto restoring = std::ranges::find_if(steps, &Step::restoring);
  const bool twoPhases = restoring != steps.end();
  add(twoPhases, Layer::Iterates, Form::Line, "seeking feasibility", kRestoringPhase);
  add(!steps.empty(), Layer::Iterates, Form::Line,
      twoPhases  ? "improving"
      : isDesign ? "path of the design"
                 : "iterates");
  add(any(isRejected), Layer::Rejected, Form::Rings, "rejected");
  add(any([](const Step& step) { return step.trustRegion.has_value(); }), Layer::TrustRegion,
      Form::Line, "trust region");
  add(any([](const Step& step) { return !step.models.empty(); }), Layer::Models, Form::Line,
      "models");
  add(any([](const Step& step) { return !step.arrows.empty(); }), Layer::Arrows, Form::Arrow,
      "parts of the step", 0);
  add(any(&Step::degenerate), Layer::Degenerate, Form::Rings, "degenerate");
}

}  // namespace

Vertex placeIn(const Problem& problem, const PanelPlan& panel, const Point& point) {
  if (panel.isPlane()) return panel.pathAxes->of(point);
  return {point[panel.axes.x], problem.objectiveAt(point)};
}

std::vector<Mark> overlayOf(const Figure& figure, int panel, const RunView& run,
                            std::span<const NamedSteps> compared) {
  std::vector<Mark> marks = Overlay(figure, panel, run).build(compared);
  if (compared.empty() && figure.plan.panels[panel].pathAxes && isSearch(run.steps))
    std::ranges::move(searchMarks(figure, panel, run), std::back_inserter(marks));
  return marks;
}

std::vector<Mark> overlayLegend(const FigurePlan& plan, const RunView& run,
                                std::span<const NamedSteps> compared) {
  std::vector<Mark> entries;
  if (plan.panels.empty()) return entries;
  const PanelPlan& main = plan.panels.front();
  if (compared.empty() && main.pathAxes && isSearch(run.steps)) entries = searchLegend(main, run);
  if (compared.empty()) addStepEntries(plan, run.steps, entries);
  for (int i = 0; i < std::ssize(compared); ++i)
    entries.push_back({Layer::Iterates, Form::Line, {}, compared[i].name, {}, i});
  if (!showsFindings(main, run)) return entries;
  const std::vector<Finding>& findings = run.result->findings;
  using Kind = Finding::Kind;
  for (const Kind kind : {Kind::Best, Kind::Local, Kind::Rejected}) {
    if (kindOfOwnEnd(*run.result) == kind || std::ranges::count(findings, kind, &Finding::kind) > 0)
      entries.push_back(markOfFinding(kind, *run.result));
  }
  if (betterPoint(run, compared) != nullptr) entries.push_back(markOfBetterPoint());
  return entries;
}

std::string describePlace(const Figure& figure, int panel, Vertex at) {
  const Problem& problem = *figure.problem;
  const PanelPlan& plan = figure.plan.panels[panel];
  const auto named = [](const std::string& name, double value, double size) {
    return name + " = " + formatInSize(value, size, value);
  };
  const Vertex size = figure.panels[panel].frame.size();
  std::string text = named(plan.xLabel, at.x, size.x) + ", " + named(plan.yLabel, at.y, size.y);
  if (plan.kind == PanelKind::LeaderPlane)
    return text + describeBand(*figure.panels[panel].sketches.front(), at);
  if (!plan.isPlane() || plan.kind == PanelKind::Design) return text;
  const Point point = plan.axes.placed(figure.panels[panel].held, at);
  const char* separator = "\n";
  const auto addValue = [&](const std::string& name, const Level& level) {
    // A hidden variable has another value here than at the selected point.
    if (usesHidden(problem, level.objective)) return;
    text += std::exchange(separator, ", ");
    text += named(name, level.inUserSense(problem.graph.evaluate(level.objective, point)),
                  level.magnitude.size);
  };
  addValue(problem.follower ? "F" : "objective", problem.leader);
  const std::span<const Level> followers = problem.followers();
  for (std::size_t k = 0; k < followers.size(); ++k)
    addValue(followers.size() == 1 ? "f" : fmt::format("f{}", k + 1), followers[k]);
  return text;
}

}  // namespace bilevel

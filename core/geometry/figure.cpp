#include "core/geometry/figure.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/hidden.h"
#include "core/geometry/index_set.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"
#include "core/methods/solve.h"
#include "core/parallel.h"
#include "core/trace/shown_values.h"

namespace bilevel {
namespace {

using Sketcher = Sketch (*)(const PanelTask&);

/// The part that stays while the variables in `PanelPlan::held` do.
Sketcher backdropSketcher(PanelKind kind) {
  switch (kind) {
    case PanelKind::Reaction: return sketchReaction;
    case PanelKind::LeaderPlane: return sketchLeaderPlane;
    case PanelKind::Slice: return sketchSlice;
    case PanelKind::Design: return sketchContainer;
    case PanelKind::ObjectiveGraph: return sketchObjectiveGraph;
    case PanelKind::InducedGraph: return sketchInducedGraph;
    default: return nullptr;
  }
}

/// The part that is sampled again for each step.
Sketcher detailSketcher(PanelKind kind) {
  switch (kind) {
    case PanelKind::FollowerPlane: return sketchFollowerPlane;
    case PanelKind::Slice: return sketchCuts;
    case PanelKind::Design: return sketchDesign;
    case PanelKind::FollowerGraph: return sketchFollowerGraph;
    case PanelKind::RequirementGraph: return sketchRequirementGraph;
    case PanelKind::IndexPlane: return sketchIndexPlane;
    case PanelKind::Residuals: return sketchResiduals;
    case PanelKind::Fit: return sketchFit;
    default: return nullptr;
  }
}

/// Clips a sketch to a little more than the frame, and drops the vertices that no eye can see.
std::shared_ptr<const Sketch> finished(Sketch sketch, const Viewport& view) {
  const Frame frame = sketch.frame.value_or(view.frame);
  const Vertex tolerance = 0.03 * inUnits(frame.size(), view.pixels);
  for (Mark& mark : sketch.marks) {
    if (mark.form > Form::Line) continue;
    const bool isArea = mark.form == Form::Area || mark.form == Form::Blank;
    const bool wasEmpty = mark.pieces.empty();
    mark.pieces = simplified(isArea ? clippedArea(mark.pieces, padded(frame, 0.1))
                                    : clippedCurves(mark.pieces, padded(frame, 0.01)),
                             tolerance);
    if (mark.pieces.empty() && !wasEmpty) mark.legend.clear();
  }
  return std::make_shared<const Sketch>(std::move(sketch));
}

/// The selected iterate, with the place of the sections: the user's, or where the design sticks
/// out, or its centre.
Point heldPoint(const FigureRequest& request) {
  const Problem& problem = *request.problem;
  const Moment& moment = request.moment;
  Point held = problem.padded(moment.point);
  if (!request.plan.hasSections()) return held;
  const std::vector<int>& space = problem.forAlls.front().variables;
  if (moment.section) {
    std::ranges::copy(*moment.section, held.begin() + space.front());
  } else if (moment.counterexample && std::ranges::count(problem.forAlls.front().require,
                                                         moment.counterexample->requirement) > 0) {
    for (const int variable : space) held[variable] = moment.counterexample->point[variable];
  } else if (const auto place = locateIndexSet(problem, 0, moment.point)) {
    held = place->centre;
  }
  return held;
}

std::string followerTitle(const Problem& problem, const PanelPlan& plan, const Point& held) {
  const bool isGraph = plan.kind == PanelKind::FollowerGraph;
  const int owner = followerChoosing(problem, plan.axes.x);
  const bool isShared = !isGraph && owner != followerChoosing(problem, plan.axes.y);
  const Level& level = isShared ? *problem.follower : problem.followers()[owner];
  std::vector<int> fixed = shownVariables(problem);
  std::erase_if(fixed, [&](int v) { return v == plan.axes.x || v == plan.axes.y; });
  const std::string values = describeValues(problem, fixed, held);
  if (!isShared && shownAmong(problem, level.variables).size() > 2) return "Slice at " + values;
  const std::string name = isShared ? "Best responses"
                           : problem.severalFollowers.empty()
                               ? "The follower"
                               : fmt::format("Follower {}", owner + 1);
  return fixed.empty() ? name : fmt::format("{} at {}", name, values);
}

std::string panelTitle(const Problem& problem, const PanelPlan& plan, const Point& held) {
  if (plan.depth >= 0) return "Section at " + describeValues(problem, {&plan.depth, 1}, held);
  if (plan.kind == PanelKind::FollowerGraph || plan.kind == PanelKind::FollowerPlane)
    return followerTitle(problem, plan, held);
  if (plan.held.empty()) return plan.title;
  const std::string values = describeValues(problem, plan.held, held);
  return plan.title.empty() ? "Slice at " + values : plan.title + ", at " + values;
}

Point valuesOf(const std::vector<int>& variables, const Point& point) {
  Point values;
  for (const int variable : variables) values.push_back(point[variable]);
  return values;
}

}  // namespace

Polylines Figure::Panel::pieces(Layer layer, Form form) const {
  Polylines all;
  for (const auto& sketch : sketches) append(all, sketch->pieces(layer, form));
  return all;
}

void FigureSampler::updateFraming(const FigureRequest& request) {
  const bool samePlan = framing_ && framing_->plan == request.plan;
  if (samePlan && framing_->problem == request.problem && framing_->landmarks == request.landmarks)
    return;
  Framing framing = frameFigure(*request.problem, request.plan, request.landmarks,
                                samePlan ? &framing_->framing : nullptr);
  framing_ = {request.problem, request.plan, request.landmarks, std::move(framing)};
}

std::vector<Frame> FigureSampler::framesFor(const FigureRequest& request) const {
  constexpr double kMostWidening =
      1.75;  // to make a disc look round where nothing else asks for it
  const std::vector<PanelPlan>& panels = request.plan.panels;
  const Framing& framing = framing_->framing;
  std::vector<Frame> frames(panels.size());
  double designScale = 0;
  for (std::size_t i = 0; i < panels.size(); ++i) {
    if (panels[i].framesItself()) continue;
    const bool chosen = i < request.frames.size() && isDrawable(request.frames[i].x) &&
                        isDrawable(request.frames[i].y);
    frames[i] = chosen ? request.frames[i] : framing.of(panels[i].axes);
    if (!panels[i].isPlane()) continue;
    const double scale = scaleToShow(frames[i], request.pixels[i]);
    designScale = std::max(designScale, scale);
    const Frame even = atScale(frames[i], request.pixels[i], scale);
    const bool fixed =
        chosen || framing.stated[panels[i].axes.x] || framing.stated[panels[i].axes.y];
    const Vertex widening = inUnits(even.size(), frames[i].size());
    if (!fixed && widening.x * widening.y <= kMostWidening) frames[i] = even;
  }
  for (std::size_t i = 0; i < panels.size(); ++i) {
    if (panels[i].kind == PanelKind::Design)
      frames[i] = atScale(frames[i], request.pixels[i], designScale);
  }
  return frames;
}

const ReplyPath& FigureSampler::replyPath(const FigureRequest& request, const PanelTask& task,
                                          Variant variant, bool& coarse) {
  const Problem& problem = *request.problem;
  const Axes axes = task.plan.axes;
  const auto isLeaders = [&](int v) { return v >= 0 && v < std::ssize(problem.leader.variables); };
  const int variable = isLeaders(axes.x) ? axes.x : isLeaders(axes.y) ? axes.y : 0;
  Range range = framing_->framing.ranges[variable];
  if (variable == axes.x || variable == axes.y)
    range = variable == axes.x ? task.view.frame.x : task.view.frame.y;
  Key key{.problem = request.problem,
          .plan = {.axes = {variable}},
          .held = valuesOf(problem.leader.variables, task.held)};
  key.held[variable] = 0;
  Kept<ReplyPath>& kept = replyPaths_[variant];
  constexpr double kMostExcess = 1.8;  // as when one panel was widened, and the next was not
  const bool serves = kept.key == key && kept.value->range.contains(range.lower) &&
                      kept.value->range.contains(range.upper) &&
                      kept.value->range.width() <= kMostExcess * range.width();
  if (!serves || (kept.coarse && !task.view.coarse)) {
    const auto trace = variant == Variant::Optimistic ? traceChoice : traceReplyPath;
    auto path = std::make_shared<const ReplyPath>(trace(
        variantOf(problem, variant), variable, range, task.held, task.view.coarse, task.view.stop));
    kept = {task.view.stop.reached() ? Key{} : std::move(key), task.view.coarse, std::move(path)};
  }
  coarse = coarse || kept.coarse;
  return *kept.value;
}

void FigureSampler::solveVariants(const FigureRequest& request, const StopCondition& stop) {
  // A picture that waited longer would seem to hang. It then goes without these marks.
  constexpr double kMostSeconds = 2;
  const Problem& problem = *request.problem;
  const bool hasPlace = std::ranges::any_of(request.plan.panels, [](const PanelPlan& panel) {
    return panel.held.empty() && (panel.pathAxes || panel.kind == PanelKind::InducedGraph) &&
           panel.kind != PanelKind::Design;
  });
  if (solved_ == request.problem || !hasPlace) return;
  for (const Variant variant : otherVariants(problem)) {
    const Problem& other = variantOf(problem, variant);
    const auto refusal = methodNamed(Settings{}.method).refusal;
    if (refusal != nullptr && refusal(other)) continue;
    Outcome outcome = runMethod(other, {}, stop.within(kMostSeconds));
    if (outcome.status == Status::Solved) solutions_[variant] = std::move(outcome.point);
  }
  if (!stop.reached()) solved_ = request.problem;
}

std::shared_ptr<const Sketch> FigureSampler::backdrop(const FigureRequest& request, int panel,
                                                      const PanelTask& task, bool& coarse) {
  Key key{request.problem, task.plan, task.view.frame, task.view.pixels,
          valuesOf(task.plan.held, task.held)};
  if (task.plan.depth >= 0) key.held.push_back(task.held[task.plan.depth]);
  Kept<Sketch>& kept = backdrops_[panel];
  // The ends of the run can reveal what sampling missed, so a new end calls for a new fine pass.
  const PanelKind kind = task.plan.kind;
  const bool watchesEnds = kind == PanelKind::Reaction || kind == PanelKind::ObjectiveGraph ||
                           (kind == PanelKind::Slice && !request.problem->forAlls.empty());
  if ((watchesEnds && witnessed_[panel].essential != request.landmarks.essential) ||
      (kind != PanelKind::LeaderPlane &&
       witnessed_[panel].counterexamples != request.landmarks.counterexamples)) {
    kept.coarse = true;
  }
  if (kept.key != key || (kept.coarse && !task.view.coarse)) {
    auto sketch = finished(backdropSketcher(kind)(task), task.view);
    if (task.view.stop.reached()) return sketch;
    kept = {std::move(key), task.view.coarse, std::move(sketch)};
    witnessed_[panel] = request.landmarks;
  }
  coarse = coarse || kept.coarse;
  return kept.value;
}

std::optional<Figure> FigureSampler::sample(const FigureRequest& request, bool coarse,
                                            const StopCondition& stop) {
  Figure figure{.problem = request.problem, .plan = request.plan};
  if (request.plan.panels.empty()) return figure;
  updateFraming(request);
  const std::vector<Frame> frames = framesFor(request);
  const Point held = heldPoint(request);
  backdrops_.resize(frames.size());
  witnessed_.resize(frames.size());
  figure.panels.resize(frames.size());
  if (solved_ != request.problem) {
    solved_.reset();
    solutions_ = {{Variant::Relaxed, std::nullopt}, {Variant::Optimistic, std::nullopt}};
  }
  if (!coarse) solveVariants(request, stop);
  std::atomic<bool> anyCoarse = false;
  const auto samplePanel = [&](int i) {
    if (stop.reached()) return;
    const PanelPlan& plan = request.plan.panels[i];
    PanelTask task{*request.problem,  plan, request.moment,
                   request.landmarks, held, {frames[i], request.pixels[i], coarse, stop}};
    bool isCoarse = false;
    task.replyPath = [&](Variant variant) -> const ReplyPath& {
      return replyPath(request, task, variant, isCoarse);
    };
    task.solutionOf = [&](Variant variant) -> const std::optional<Point>& {
      return solutions_.at(variant);
    };
    Figure::Panel panel{frames[i], panelTitle(*request.problem, plan, held), held, {}};
    if (backdropSketcher(plan.kind) != nullptr)
      panel.sketches.push_back(backdrop(request, i, task, isCoarse));
    if (const Sketcher sketcher = detailSketcher(plan.kind)) {
      panel.sketches.push_back(finished(sketcher(task), task.view));
      isCoarse = isCoarse || coarse;
    }
    if (isCoarse) anyCoarse = true;
    panel.frame = panel.sketches.back()->frame.value_or(panel.frame);
    figure.panels[i] = std::move(panel);
  };
  // The panels of a bilevel problem share one reply path, and so take turns.
  parallelFor(static_cast<int>(frames.size()), samplePanel, request.problem->follower ? 1 : 0);
  if (stop.reached()) return std::nullopt;
  figure.coarse = anyCoarse;
  return figure;
}

}  // namespace bilevel

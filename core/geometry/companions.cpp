#include <fmt/core.h>

#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"

namespace bilevel {
namespace {

Layer layerOf(Variant variant) {
  return variant == Variant::Relaxed ? Layer::Relaxation : Layer::Optimistic;
}

}  // namespace

void addCompanionSet(ReplySet set, Variant variant, Sketch& sketch) {
  addReplySet(std::move(set), layerOf(variant),
              variant == Variant::Relaxed ? "continuous relaxation" : "optimistic choice", sketch);
}

void addCompanionSolutions(const PanelTask& task, Sketch& sketch) {
  // A solution need not lie in a slice.
  if (!task.plan.held.empty()) return;
  const Problem& problem = task.problem;
  for (const Variant variant : otherVariants(problem)) {
    const std::optional<Point>& point = task.solutionOf(variant);
    if (!point) continue;
    const double value = problem.objectiveAt(*point);
    const char* const name = variant == Variant::Relaxed ? "relaxed" : "optimistic";
    const Axes axes = task.plan.axes;
    sketch.add({layerOf(variant),
                Form::Rings,
                {{task.plan.isPlane() ? axes.of(*point) : Vertex{(*point)[axes.x], value}}},
                fmt::format("{} solution", name),
                fmt::format("{}: {}{}", name, problem.follower ? "F = " : "",
                            problem.describeObjective(value, 5)),
                kCompanionSolution});
  }
}

}  // namespace bilevel
